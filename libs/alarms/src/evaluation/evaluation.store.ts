import { rows, type Sql } from '#platform/database/database';
import type { Alarm } from '../alarms/alarm.entity';
import type { AlarmDefinition } from '../definitions/definition.entity';
import type { AlarmState } from '../rules/judge';

export type Member = [selector: number, seriesId: number, since: number, until: number | null];

export type AlarmToJudge = [
  id: string,
  state: AlarmState,
  partStates: Alarm['partStates'],
  version: number,
  late: [at: string, seconds: number] | null,
  members: Member[],
];

export interface DefinitionToJudge extends Pick<AlarmDefinition, 'tree' | 'lateAllowance'> {
  alarms: AlarmToJudge[];
}

/** One definition's alarms, with an array for each field. */
interface AlarmColumns extends Omit<DefinitionToJudge, 'alarms'> {
  ids: string[];
  states: AlarmState[];
  partStates: Alarm['partStates'][];
  versions: number[];
  late: AlarmToJudge[4][];
  members: Member[][];
}

/** JSON costs the driver a fraction of what a row for each alarm does, and PostgreSQL writes it fastest by column. */
export async function findAlarmsToJudge(
  sql: Sql,
  alarmIds: readonly string[],
): Promise<DefinitionToJudge[]> {
  const definitions = await rows<AlarmColumns>(
    sql,
    `SELECT d.tree, d.late_allowance AS "lateAllowance", ids, states, "partStates", versions, late, members FROM (
       SELECT definition_id, json_agg(id) AS ids, json_agg(state) AS states, json_agg(part_states) AS "partStates",
         json_agg(version) AS versions,
         json_agg(CASE WHEN late_at IS NOT NULL THEN json_build_array(late_at, late_seconds) END) AS late,
         json_agg(ARRAY(SELECT ARRAY[selector, series_id, since, until] FROM alarm_members WHERE alarm_id = a.id)) AS members
       FROM alarms a WHERE id = ANY($1) GROUP BY definition_id
     ) AS judged, LATERAL (SELECT tree, late_allowance FROM alarm_definitions WHERE id = definition_id OFFSET 0) AS d`,
    [`{${alarmIds.join()}}`],
  );
  return definitions.map(({ ids, states, partStates, versions, late, members, ...definition }) => ({
    ...definition,
    alarms: ids.map(
      (id, at) =>
        [id, states[at], partStates[at], versions[at], late[at], members[at]] as AlarmToJudge,
    ),
  }));
}

/** A measurement that could bring a part of its alarms to a state before the window closes. */
export interface Hint {
  seriesId: number;
  definitionId: string;
  position: number;
  state: AlarmState;
}

/** The alarms that a hint could change, since the part that it is about has another state. */
export async function findAlarmsHintedAt(
  sql: Sql,
  tenantId: string,
  hints: Hint[],
): Promise<string[]> {
  if (hints.length === 0) return [];
  const alarms = await rows<{ id: string }>(
    sql,
    `SELECT DISTINCT a.id
       FROM unnest($2::bigint[], $3::uuid[], $4::int[], $5::text[]) AS hint(series_id, definition_id, position, state),
       LATERAL (SELECT alarm_id FROM alarm_members WHERE series_id = hint.series_id AND until IS NULL OFFSET 0) AS member,
       LATERAL (SELECT * FROM alarms WHERE id = member.alarm_id OFFSET 0) AS a
       WHERE a.tenant_id = $1 AND a.definition_id = hint.definition_id
         AND a.part_states[hint.position + 1] IS DISTINCT FROM hint.state`,
    [
      tenantId,
      hints.map((hint) => hint.seriesId),
      hints.map((hint) => hint.definitionId),
      hints.map((hint) => hint.position),
      hints.map((hint) => hint.state),
    ],
  );
  return alarms.map(({ id }) => id);
}
