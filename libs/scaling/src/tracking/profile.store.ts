import { rows, type Sql } from '#platform/database/database';
import { groupBy } from '#platform/rules/collections';
import { type Profile, SLOTS_IN_A_DAY } from '../rules/patterns';
import type { PastLoadsRow } from './past-loads.entity';

/** For each policy, the part of its profile that holds those slots. */
export async function findProfiles(
  sql: Sql,
  wanted: readonly { policyId: string; slots: readonly number[] }[],
): Promise<Map<string, Profile>> {
  if (wanted.length === 0) return new Map();
  const found = await rows<PastLoadsRow>(
    sql,
    `SELECT policy_id AS "policyId", slot_of_day AS "slotOfDay", day, loads
       FROM unnest($1::uuid[], $2::integer[]) AS wanted(policy_id, slot_of_day) JOIN past_loads USING (policy_id, slot_of_day)`,
    [
      wanted.flatMap(({ policyId, slots }) => slots.map(() => policyId)),
      wanted.flatMap(({ slots }) => slots.map((slot) => slot % SLOTS_IN_A_DAY)),
    ],
  );
  return new Map(
    [...groupBy(found, ({ policyId }) => policyId)].map(([id, own]) => [
      id,
      new Map(own.map((row) => [row.slotOfDay, row])),
    ]),
  );
}

export async function findProfile(sql: Sql, policyId: string): Promise<Profile> {
  const slots = Array.from({ length: SLOTS_IN_A_DAY }, (_, slot) => slot);
  return (await findProfiles(sql, [{ policyId, slots }])).get(policyId) ?? new Map();
}

/** Skips a policy that has been deleted, or has started anew with another metric. */
export async function savePastLoads(sql: Sql, pastLoads: readonly PastLoadsRow[]): Promise<void> {
  if (pastLoads.length === 0) return;
  await sql.query(
    `INSERT INTO past_loads (policy_id, slot_of_day, day, loads)
       SELECT * FROM json_to_recordset($1) AS new("policyId" uuid, "slotOfDay" integer, day integer, loads json)
       WHERE EXISTS (SELECT FROM tracking_states WHERE policy_id = "policyId" FOR KEY SHARE)
       ON CONFLICT (policy_id, slot_of_day) DO UPDATE SET day = excluded.day, loads = excluded.loads`,
    [JSON.stringify(pastLoads)],
  );
}
