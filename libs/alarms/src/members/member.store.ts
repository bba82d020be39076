import { mayHavePoints } from '#metrics/reading/presence.store';
import { rows, type Sql } from '#platform/database/database';
import type { GroupRef } from '#scaling/messages';
import type { AlarmDefinition } from '../definitions/definition.entity';
import type { Departure } from '../rules/members';
import type { AlarmMember } from './member.entity';

export type MemberKey = Pick<AlarmMember, 'alarmId' | 'selector' | 'seriesId'>;
type WithScope = Pick<AlarmDefinition, 'tree' | 'matchBy'>;

const firstLabelOf = (host: string): string => `split_part(translate(${host}, ':', '.'), '.', 1)`;

const MEMBER_KEY = 'm.alarm_id AS "alarmId", m.selector, m.series_id AS "seriesId"';
const DEFINITION_OF_MEMBER =
  'JOIN alarms a ON a.id = m.alarm_id JOIN alarm_definitions d ON d.id = a.definition_id';
// The first label is compared first, which is far quicker for a group that has had many servers.
const SERIES_OF_HOSTS = `SELECT id FROM series
  WHERE tenant_id = $1 AND dimensions @> jsonb_build_object('scale_group', $2::text)
    AND CASE WHEN ${firstLabelOf(`dimensions ->> 'hostname'`)} IN (SELECT ${firstLabelOf('host')} FROM unnest($3::text[]) AS host)
      THEN server_names_in(dimensions ->> 'hostname') && $3::text[] END`;
const GIVEN_KEYS = `jsonb_to_recordset($1) AS k("alarmId" uuid, selector smallint, "seriesId" bigint, time bigint)`;
const IS_GIVEN = `(m.alarm_id, m.selector, m.series_id) = (k."alarmId", k.selector, k."seriesId")`;
const OTHERS_OF_THRESHOLD = `SELECT FROM alarm_members other WHERE (other.alarm_id, other.selector) = (m.alarm_id, m.selector)`;

/** SQL that holds for the members `m` that an alarm shows. Departed ones are shown only while it has no other. */
export const IS_SHOWN_MEMBER = `(m.departure IS NULL OR NOT EXISTS (${OTHERS_OF_THRESHOLD} AND other.departure IS NULL))`;

export function findMembersOfHosts(
  tx: Sql,
  { tenantId, groupId }: GroupRef,
  names: string[],
): Promise<(MemberKey & WithScope)[]> {
  return rows(
    tx,
    `SELECT ${MEMBER_KEY}, d.tree, d.match_by AS "matchBy" FROM alarm_members m ${DEFINITION_OF_MEMBER}
     WHERE m.series_id IN (${SERIES_OF_HOSTS}) AND m.departure IS NULL AND m.until IS NULL`,
    [tenantId, groupId, names],
  );
}

/** The members' measurements from `time` on do not count. */
export async function stopCounting(tx: Sql, members: MemberKey[], time: number): Promise<void> {
  if (members.length === 0) return;
  await tx.query(`UPDATE alarm_members m SET until = k.time FROM ${GIVEN_KEYS} WHERE ${IS_GIVEN}`, [
    JSON.stringify(
      members.map(({ alarmId, selector, seriesId }) => ({ alarmId, selector, seriesId, time })),
    ),
  ]);
}

export async function resumeCounting(
  tx: Sql,
  { tenantId, groupId }: GroupRef,
  names: string[],
  time: number,
): Promise<void> {
  await tx.query(
    `WITH returned AS (DELETE FROM departed_hosts WHERE (tenant_id, scale_group) = ($1, $2) AND hostname = ANY($3))
     UPDATE alarm_members SET since = $4, until = NULL, departure = NULL
     WHERE series_id IN (${SERIES_OF_HOSTS}) AND until IS NOT NULL`,
    [tenantId, groupId, names, time],
  );
}

/** What the hosts reported so far still counts, until it is out of the alarms' windows. */
export async function markDeparted(
  tx: Sql,
  { tenantId, groupId }: GroupRef,
  names: string[],
  departure: Departure,
  time: number,
): Promise<void> {
  await tx.query(
    `WITH noted AS (
       INSERT INTO departed_hosts (tenant_id, scale_group, hostname)
       SELECT $1, $2, unnest($3::text[]) ON CONFLICT DO NOTHING
     ), gone AS (${SERIES_OF_HOSTS}), forgotten AS (
       DELETE FROM alarm_candidates WHERE series_id IN (SELECT id FROM gone)
     )
     UPDATE alarm_members SET departure = $4, until = least(until, $5)
     WHERE series_id IN (SELECT id FROM gone) AND departure IS NULL`,
    [tenantId, groupId, names, departure, time],
  );
}

export interface DesertedThreshold extends WithScope {
  alarmId: string;
  members: { departure: Departure; groupId: string }[];
}

/** The thresholds whose series have all left with their servers. */
export function findDesertedThresholds(sql: Sql, tenantId: string): Promise<DesertedThreshold[]> {
  return rows(
    sql,
    `SELECT m.alarm_id AS "alarmId", d.tree, d.match_by AS "matchBy",
       jsonb_agg(DISTINCT jsonb_build_object('departure', m.departure, 'groupId', s.dimensions ->> 'scale_group')) AS members
     FROM alarm_members m ${DEFINITION_OF_MEMBER} JOIN series s ON s.id = m.series_id
     WHERE m.departure IS NOT NULL AND a.tenant_id = $1 AND ${IS_SHOWN_MEMBER}
     GROUP BY m.alarm_id, m.selector, d.id`,
    [tenantId],
  );
}

export type DepartedRow = MemberKey &
  Pick<AlarmDefinition, 'tenantId' | 'tree' | 'lateAllowance'> & {
    until: number;
    /** Its threshold has a series that counts, or that counted until later. */
    isSuperseded: boolean;
  };

export function findDepartedMembers(sql: Sql): Promise<DepartedRow[]> {
  return rows(
    sql,
    `SELECT ${MEMBER_KEY}, m.until, d.tenant_id AS "tenantId", d.tree, d.late_allowance AS "lateAllowance",
       EXISTS (${OTHERS_OF_THRESHOLD} AND (other.until IS NULL OR (other.until, other.series_id) > (m.until, m.series_id))) AS "isSuperseded"
     FROM alarm_members m ${DEFINITION_OF_MEMBER} WHERE m.departure IS NOT NULL`,
  );
}

export async function deleteDepartedMembers(tx: Sql, members: MemberKey[]): Promise<void> {
  if (members.length === 0) return;
  await tx.query(
    `DELETE FROM alarm_members m USING ${GIVEN_KEYS} WHERE ${IS_GIVEN} AND m.departure IS NOT NULL`,
    [
      JSON.stringify(
        members.map(({ alarmId, selector, seriesId }) => ({ alarmId, selector, seriesId })),
      ),
    ],
  );
}

/** SQL for a series `s` that no process has cached, so that its next measurement binds it afresh. */
const IS_UNCACHED = `s.touched_at < now() - interval '1 day'`;

export function findDefinitionsWithIdleSeries(
  sql: Sql,
): Promise<Pick<AlarmDefinition, 'id' | 'tenantId' | 'tree' | 'lateAllowance'>[]> {
  return rows(
    sql,
    `SELECT id, tenant_id AS "tenantId", tree, late_allowance AS "lateAllowance" FROM alarm_definitions WHERE id IN (
       SELECT definition_id FROM alarm_candidates c JOIN series s ON s.id = c.series_id WHERE ${IS_UNCACHED})`,
  );
}

/** Takes out the series with no measurement since a time, wherever their threshold has one that has. */
export async function deleteDeadMembers(
  tx: Sql,
  definitionId: string,
  since: number,
): Promise<void> {
  const reportsSince = (member: string): string =>
    mayHavePoints(`${member}.series_id`, '$2::bigint');
  await tx.query(
    `WITH dead AS (
       DELETE FROM alarm_members m USING alarms a, series s
       WHERE a.definition_id = $1 AND m.alarm_id = a.id AND s.id = m.series_id AND ${IS_UNCACHED}
         AND NOT ${reportsSince('m')} AND EXISTS (${OTHERS_OF_THRESHOLD} AND ${reportsSince('other')})
       RETURNING m.series_id, m.selector
     )
     DELETE FROM alarm_candidates c USING dead
     WHERE (c.definition_id, c.series_id, c.selector) = ($1, dead.series_id, dead.selector)`,
    [definitionId, since],
  );
}

/** Alarms that are not firing, and whose series were all last heard before a time and have no measurement left. */
export async function findExpiredAlarms(
  tx: Sql,
  definitionId: string,
  before: Date,
): Promise<string[]> {
  const found = await rows<{ id: string }>(
    tx,
    `SELECT id FROM alarms a WHERE definition_id = $1 AND state <> 'ALARM' AND NOT EXISTS (
       SELECT FROM alarm_members m JOIN series s ON s.id = m.series_id WHERE m.alarm_id = a.id AND (
         m.departure IS NOT NULL OR s.touched_at >= $2 OR ${mayHavePoints('s.id')}))`,
    [definitionId, before],
  );
  return found.map(({ id }) => id);
}

/** So that the alarms' series are bound again when they next report. */
export async function forgetCandidatesOf(tx: Sql, alarmIds: string[]): Promise<void> {
  await tx.query(
    `DELETE FROM alarm_candidates c USING alarm_members m, alarms a
     WHERE a.id = ANY($1) AND m.alarm_id = a.id
       AND (c.definition_id, c.series_id, c.selector) = (a.definition_id, m.series_id, m.selector)`,
    [alarmIds],
  );
}

export interface LateSeries {
  seriesId: number;
  definitionId: string;
  seconds: number;
}

export async function noteLateData(sql: Sql, tenantId: string, late: LateSeries[]): Promise<void> {
  await sql.query(
    `WITH late AS (
       SELECT a.id, max(seconds) AS seconds
       FROM jsonb_to_recordset($2) AS l("seriesId" bigint, "definitionId" uuid, seconds integer)
       JOIN alarm_members m ON m.series_id = l."seriesId" AND m.until IS NULL
       JOIN alarms a ON a.id = m.alarm_id AND a.definition_id = l."definitionId" AND a.tenant_id = $1
       GROUP BY a.id
     ), locked AS (
       SELECT id FROM alarms WHERE id IN (SELECT id FROM late) FOR NO KEY UPDATE SKIP LOCKED
     )
     UPDATE alarms SET late_at = $3, late_seconds = late.seconds FROM late JOIN locked USING (id) WHERE alarms.id = late.id`,
    [tenantId, JSON.stringify(late), new Date()],
  );
}
