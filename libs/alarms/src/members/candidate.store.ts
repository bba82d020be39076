import { rows, type Sql } from '#platform/database/database';
import { unique } from '#platform/rules/collections';
import { Alarm } from '../alarms/alarm.entity';
import type { Terms } from '../rules/match-by';
import { AlarmCandidate } from './candidate.entity';
import { AlarmMember } from './member.entity';

const CANDIDATE_COLUMNS = `definition_id AS "definitionId", series_id AS "seriesId", selector, terms, since`;

export interface NewCandidate extends AlarmCandidate {
  scaleGroup?: string;
  hostname?: string;
}

export type NewMember = Omit<AlarmMember, 'departure'>;
export type AlarmTerms = Pick<Alarm, 'id' | 'definitionId' | 'terms'>;

/** Returns those that were new. A series of a deleted server, or for a deleted definition, is skipped. */
export function insertCandidates(
  tx: Sql,
  tenantId: string,
  candidates: NewCandidate[],
): Promise<AlarmCandidate[]> {
  return rows<AlarmCandidate>(
    tx,
    `INSERT INTO alarm_candidates (definition_id, series_id, selector, terms, since)
     SELECT "definitionId", "seriesId", selector, terms, since
     FROM jsonb_to_recordset($2) AS seen("definitionId" uuid, "seriesId" bigint, selector smallint,
                                         terms text[], since bigint, "scaleGroup" text, hostname text)
     WHERE EXISTS (SELECT FROM alarm_definitions WHERE tenant_id = $1 AND id = seen."definitionId")
       AND NOT EXISTS (SELECT FROM departed_hosts
                       WHERE (tenant_id, scale_group) = ($1, seen."scaleGroup")
                         AND hostname = ANY(server_names_in(seen.hostname)) OFFSET 0)
     ON CONFLICT DO NOTHING RETURNING ${CANDIDATE_COLUMNS}`,
    [tenantId, JSON.stringify(candidates)],
  );
}

/**
 * Of the definitions `$1`, the rows that have all the terms of any set in `$2`. Only the terms are in
 * the inner query, so that the planner cannot choose to read all of a definition's rows for each set.
 */
const havingTerms = (table: string): string => `jsonb_to_recordset($2) AS wanted(own text[]),
  LATERAL (SELECT * FROM ${table} WHERE terms @> wanted.own OFFSET 0) AS found WHERE definition_id = ANY($1)`;

function toTermSets(sets: Terms[]): string {
  return `[${unique(sets.map((own) => JSON.stringify({ own }))).join()}]`;
}

export function findAlarmsWithTerms(
  tx: Sql,
  definitionIds: string[],
  sets: Terms[],
): Promise<AlarmTerms[]> {
  return rows<AlarmTerms>(
    tx,
    `SELECT DISTINCT id, definition_id AS "definitionId", terms FROM ${havingTerms('alarms')}`,
    [definitionIds, toTermSets(sets)],
  );
}

export function findCandidatesWithTerms(
  tx: Sql,
  definitionIds: string[],
  sets: Terms[],
): Promise<AlarmCandidate[]> {
  return rows<AlarmCandidate>(
    tx,
    `SELECT DISTINCT ${CANDIDATE_COLUMNS} FROM ${havingTerms('alarm_candidates')}`,
    [definitionIds, toTermSets(sets)],
  );
}

/** Those with fewer than `count` terms, all of which are among `terms`. */
export function findCandidatesWithFewerTerms(
  tx: Sql,
  definitionIds: string[],
  terms: Terms,
  count: number,
): Promise<AlarmCandidate[]> {
  return rows<AlarmCandidate>(
    tx,
    `SELECT ${CANDIDATE_COLUMNS} FROM alarm_candidates
     WHERE definition_id = ANY($1) AND CASE WHEN cardinality(terms) < $3 THEN terms <@ $2 END`,
    [definitionIds, terms, count],
  );
}

export async function insertAlarms(
  tx: Sql,
  tenantId: string,
  alarms: Pick<Alarm, 'id' | 'definitionId' | 'terms' | 'state'>[],
): Promise<void> {
  await tx.query(
    `INSERT INTO alarms (id, tenant_id, definition_id, terms, state, part_states, version,
                         state_updated_at, updated_at, created_at)
     SELECT id, $1, "definitionId", terms, state, '{}', 0, $3, $3, $3
     FROM jsonb_to_recordset($2) AS a(id uuid, "definitionId" uuid, terms text[], state text)`,
    [tenantId, JSON.stringify(alarms), new Date()],
  );
}

export async function insertMembers(tx: Sql, members: NewMember[]): Promise<void> {
  await tx.query(
    `INSERT INTO alarm_members (alarm_id, selector, series_id, since, until)
     SELECT "alarmId", selector, "seriesId", since, until
     FROM jsonb_to_recordset($1) AS m("alarmId" uuid, selector smallint, "seriesId" bigint, since bigint, until bigint)
     ON CONFLICT DO NOTHING`,
    [JSON.stringify(members)],
  );
}

/** Of the given series, those that name a group and a host. */
export function findServerSeries(
  tx: Sql,
  seriesIds: number[],
): Promise<{ id: number; groupId: string; name: string }[]> {
  return rows<{ id: number; groupId: string; name: string }>(
    tx,
    `SELECT id, dimensions ->> 'scale_group' AS "groupId", dimensions ->> 'hostname' AS name
     FROM series WHERE id = ANY($1) AND dimensions ?& '{scale_group,hostname}'`,
    [seriesIds],
  );
}
