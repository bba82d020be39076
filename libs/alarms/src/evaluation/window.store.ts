import { rows, type Sql } from '#platform/database/database';
import { announce } from '#platform/database/session';
import { inSlices, SLICE_COUNT } from '#platform/workers/work-slices';
import type { AlarmDefinition } from '../definitions/definition.entity';
import { CloseBatch } from './close-batch.entity';

/** Announced when a definition's alarms have been shared out. */
export const CLOSE_BATCHES_TOPIC = 'close-batches';

/** The work that a worker may take on now. */
interface Share {
  slices: number[];
  exceptTenants: string[];
}

/** A definition's next close waits until every batch of its last one has been judged. */
const OWN_DEFINITIONS = `alarm_definitions d WHERE ${inSlices('id', '$1')}
  AND NOT EXISTS (SELECT FROM close_batches WHERE definition_id = d.id)`;
const OWN_BATCHES = `close_batches WHERE slice = ANY($1::int[])`;

/** Those of the definition `d`, without the ones whose own loop is judging this close, or has done so. */
const alarmsToClose = (now: string): string => `alarms a WHERE definition_id = d.id AND NOT EXISTS (
  SELECT FROM alarm_loops WHERE alarm_id = a.id AND (due_at <= ${now} OR evaluated_at >= d.next_close_at)
)`;

/** Undefined if there is no definition. */
export async function findNextClose(
  sql: Sql,
  { slices, exceptTenants }: Share,
): Promise<Date | undefined> {
  const [next] = await rows<{ at: Date | null }>(
    sql,
    `SELECT least(
       (SELECT next_close_at FROM ${OWN_DEFINITIONS} AND tenant_id <> ALL($2) ORDER BY next_close_at LIMIT 1),
       (SELECT min(created_at) FROM ${OWN_BATCHES} AND tenant_id <> ALL($2))
     ) AS at`,
    [slices, exceptTenants],
  );
  return next?.at ?? undefined;
}

export async function findDueTenants(
  sql: Sql,
  { slices, exceptTenants }: Share,
  now: Date,
): Promise<string[]> {
  const due = await rows<{ id: string }>(
    sql,
    `SELECT tenant_id AS id FROM ${OWN_DEFINITIONS} AND tenant_id <> ALL($2) AND next_close_at <= $3
     UNION SELECT tenant_id FROM ${OWN_BATCHES} AND tenant_id <> ALL($2)`,
    [slices, exceptTenants, now],
  );
  return due.map(({ id }) => id);
}

export type DueDefinition = Pick<
  AlarmDefinition,
  'id' | 'tree' | 'revision' | 'lateAllowance' | 'nextCloseAt'
> & { alarmIds: string[] };

/** The longest due first. Each comes with `mostAlarms` of its alarms at most. */
export function findDueDefinitions(
  sql: Sql,
  { tenantId, slices }: { tenantId: string; slices: number[] },
  now: Date,
  { limit, mostAlarms }: { limit: number; mostAlarms: number },
): Promise<DueDefinition[]> {
  return rows<DueDefinition>(
    sql,
    `SELECT id, tree, revision, late_allowance AS "lateAllowance", next_close_at AS "nextCloseAt",
       to_json(ARRAY(SELECT id FROM ${alarmsToClose('$3')} LIMIT $5)) AS "alarmIds"
     FROM (SELECT * FROM ${OWN_DEFINITIONS} AND tenant_id = $2 AND next_close_at <= $3
           ORDER BY next_close_at LIMIT $4) AS d`,
    [slices, tenantId, now, limit, mostAlarms],
  );
}

/** Those that are not firing, and whose state has not changed since the time. */
export async function findAlarmsQuietSince(
  sql: Sql,
  { definitionIds = [], alarmIds = [] }: { definitionIds?: string[]; alarmIds?: string[] },
  time: Date,
): Promise<string[]> {
  const quiet = await rows<{ id: string }>(
    sql,
    `SELECT id FROM alarms WHERE (definition_id = ANY($1) OR id = ANY($2)) AND state <> 'ALARM' AND state_updated_at < $3
     ORDER BY created_at`,
    [definitionIds, alarmIds, time],
  );
  return quiet.map(({ id }) => id);
}

type Closed = Pick<AlarmDefinition, 'id' | 'revision' | 'nextCloseAt'>;

/** A definition that was edited since it was read stays due. */
export async function setNextCloses(sql: Sql, closed: Closed[]): Promise<void> {
  if (closed.length === 0) return;
  await sql.query(
    `UPDATE alarm_definitions d SET next_close_at = closed.next
       FROM unnest($1::uuid[], $2::bigint[], $3::timestamptz[]) AS closed(id, revision, next)
       WHERE d.id = closed.id AND d.revision = closed.revision`,
    [
      closed.map(({ id }) => id),
      closed.map(({ revision }) => revision),
      closed.map(({ nextCloseAt }) => nextCloseAt),
    ],
  );
}

/**
 * Turns a close into batches, and moves the definition on to its next. Alarms that were made together
 * stay together, since their points share rows. Steps of 13 spread a few batches over all the slices.
 */
export async function shareOutClose(
  sql: Sql,
  closed: Closed,
  now: Date,
  size: number,
): Promise<void> {
  await sql.query(
    `WITH d AS (
       SELECT id, tenant_id, next_close_at FROM alarm_definitions
       WHERE id = $1 AND revision = $2 AND next_close_at <= $4 FOR NO KEY UPDATE
     ), moved AS (
       UPDATE alarm_definitions SET next_close_at = $3 WHERE id = (SELECT id FROM d)
     )
     INSERT INTO close_batches (tenant_id, definition_id, slice, alarm_ids, created_at)
     SELECT tenant_id, d.id, (13 * part + get_byte(uuid_send(d.id), 15)) % ${SLICE_COUNT}, ids, $4 FROM d, LATERAL (
       SELECT part, array_agg(id) AS ids FROM (
         SELECT id, (row_number() OVER (ORDER BY created_at) - 1) / $5 AS part FROM ${alarmsToClose('$4')}
       ) AS numbered GROUP BY part
     ) AS batch`,
    [closed.id, closed.revision, closed.nextCloseAt, now, size],
  );
  await announce(sql, CLOSE_BATCHES_TOPIC);
}

export type DueBatch = Pick<CloseBatch, 'id' | 'alarmIds' | 'createdAt'> &
  Pick<AlarmDefinition, 'tree' | 'lateAllowance'>;

export function findCloseBatches(
  sql: Sql,
  { tenantId, slices }: { tenantId: string; slices: number[] },
  limit: number,
): Promise<DueBatch[]> {
  return rows<DueBatch>(
    sql,
    `SELECT b.id, to_json(alarm_ids) AS "alarmIds", b.created_at AS "createdAt", tree, late_allowance AS "lateAllowance"
     FROM (SELECT * FROM ${OWN_BATCHES} AND tenant_id = $2 ORDER BY id LIMIT $3) AS b
     JOIN alarm_definitions d ON d.id = b.definition_id`,
    [slices, tenantId, limit],
  );
}

export async function deleteCloseBatches(sql: Sql, ids: number[]): Promise<void> {
  if (ids.length > 0) await sql.delete(CloseBatch, ids);
}
