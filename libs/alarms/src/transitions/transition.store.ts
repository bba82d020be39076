import { Any } from 'typeorm';
import type { Recipient } from '#notifications/deliveries/dispatcher';
import type { Notice } from '#notifications/rules/notice';
import { rows, type Sql } from '#platform/database/database';
import { unsealValue } from '#platform/database/sealed';
import { Alarm } from '../alarms/alarm.entity';
import { IS_SHOWN_MEMBER } from '../members/member.store';
import type { Terms } from '../rules/match-by';
import type { SubAlarm } from '../rules/reason';

/** An alarm may pool any number of series. Its history and notifications name this many. */
const METRICS_NAMED = 1000;

export type NewState = Pick<Alarm, 'id' | 'version' | 'state' | 'partStates'>;

/** What there is to say of an alarm's transition, and whom to tell. */
export type AlarmContext = Omit<Notice, 'reason' | 'timestamp' | 'dimensions'> & {
  terms: Terms;
  recipients: Recipient[];
};

/** SQL for the metrics of the alarm `a`, as a JSON array. */
export function metricsOfAlarm(limit: number | 'ALL'): string {
  return `(SELECT coalesce(jsonb_agg(jsonb_build_object('name', s.name, 'dimensions', s.dimensions) ORDER BY s.id), '[]')
           FROM series s WHERE s.id = ANY(ARRAY(
             SELECT DISTINCT series_id FROM alarm_members m WHERE alarm_id = a.id AND ${IS_SHOWN_MEMBER}
             ORDER BY 1 LIMIT ${limit})))`;
}

const LISTED_FOR_STATE = `SELECT method_id FROM alarm_actions WHERE definition_id = d.id AND state = a.state AND d.actions_enabled`;
const TOLD_IT_FIRED = `SELECT method_id FROM open_incidents WHERE alarm_id = a.id`;

/** SQL for an {@link AlarmContext} of each row `a` of `source`, which has the old state beside the new one. */
function contextsOf(source: string, methodIds: string): string {
  return `SELECT a.id AS "alarmId", a.tenant_id AS "tenantId", a.state, a.old_state AS "oldState", a.terms, a.link,
      a.lifecycle_state AS "lifecycleState", d.id AS "definitionId", d.name, d.description, d.severity,
      ${metricsOfAlarm(METRICS_NAMED)} AS metrics,
      (SELECT coalesce(jsonb_agg(method), '[]') FROM (
         SELECT id, type, address, period FROM notification_methods WHERE id IN (${methodIds}) ORDER BY id FOR KEY SHARE
       ) AS method) AS recipients
    FROM ${source} a JOIN alarm_definitions d ON d.id = a.definition_id`;
}

/** OK also resolves the PagerDuty incidents that the alarm opened, whatever its actions are now. */
const APPLY_STATES = `
  WITH locked AS (
    SELECT id, state FROM alarms WHERE id = ANY($3) ORDER BY id FOR NO KEY UPDATE
  ), changed AS (
    UPDATE alarms SET state = c.state, part_states = c."partStates", version = alarms.version + 1,
      state_updated_at = CASE WHEN alarms.state = c.state THEN state_updated_at ELSE $2 END,
      updated_at = CASE WHEN alarms.state = c.state THEN updated_at ELSE $2 END
    FROM jsonb_to_recordset($1) AS c(id uuid, version integer, state text, "partStates" text[])
    JOIN locked USING (id)
    WHERE alarms.id = c.id AND alarms.version = c.version
    RETURNING alarms.*, locked.state AS old_state
  )
  ${contextsOf(
    'changed',
    `${LISTED_FOR_STATE} UNION ALL ${TOLD_IT_FIRED} AND a.state = 'OK'
       AND (SELECT type FROM notification_methods WHERE id = method_id) = 'PAGERDUTY'`,
  )}
  WHERE a.state <> a.old_state`;

const ENDING_ALARMS = `
  WITH ending AS (
    SELECT id, tenant_id, definition_id, terms, link, lifecycle_state, 'OK' AS state, state AS old_state
    FROM alarms WHERE id = ANY($1)
  )
  ${contextsOf('ending', `${LISTED_FOR_STATE} AND a.old_state <> 'OK' UNION ALL ${TOLD_IT_FIRED}`)}
  WHERE a.old_state = 'ALARM' OR EXISTS (${TOLD_IT_FIRED})`;

/** Returns the alarms whose own state changed. */
export async function applyStates(
  tx: Sql,
  states: readonly NewState[],
  time: Date,
): Promise<AlarmContext[]> {
  const brief = states.map(({ id, version, state, partStates }) => ({
    id,
    version,
    state,
    partStates,
  }));
  const values = [JSON.stringify(brief), time, states.map(({ id }) => id)];
  return withPlainAddresses(await rows<AlarmContext>(tx, APPLY_STATES, values));
}

/** Returns those that someone should hear the end of. */
export async function lockEndingAlarms(tx: Sql, ids: string[]): Promise<AlarmContext[]> {
  // Locked first, so that the read sees whom a transition that was under way has told.
  await tx.query(`SELECT FROM alarms WHERE id = ANY($1) ORDER BY id FOR UPDATE`, [ids]);
  return withPlainAddresses(await rows<AlarmContext>(tx, ENDING_ALARMS, [ids]));
}

export async function deleteAlarms(tx: Sql, ids: string[]): Promise<void> {
  await tx.delete(Alarm, { id: Any(ids) });
}

export async function insertTransitions(
  tx: Sql,
  transitions: (AlarmContext & { reason: string; subAlarms: SubAlarm[] })[],
  time: Date,
): Promise<void> {
  await tx.query(
    `INSERT INTO alarm_transitions (tenant_id, alarm_id, old_state, new_state, reason, metrics, sub_alarms, time)
     SELECT *, $2 FROM jsonb_to_recordset($1) AS t("tenantId" text, "alarmId" uuid, "oldState" text,
                                                   state text, reason text, metrics jsonb, "subAlarms" jsonb)`,
    [
      JSON.stringify(
        transitions.map(({ tenantId, alarmId, oldState, state, reason, metrics, subAlarms }) => ({
          tenantId,
          alarmId,
          oldState,
          state,
          reason,
          metrics,
          subAlarms,
        })),
      ),
      time,
    ],
  );
}

/** A flood of alarms has a few methods between them, and each is decrypted once. */
function withPlainAddresses(contexts: AlarmContext[]): AlarmContext[] {
  const plain = new Map<string, Recipient>();
  const open = (sealed: Recipient): Recipient => {
    const recipient = plain.get(sealed.id) ?? {
      ...sealed,
      address: unsealValue<string>(sealed.address),
    };
    plain.set(sealed.id, recipient);
    return recipient;
  };
  for (const context of contexts) context.recipients = context.recipients.map(open);
  return contexts;
}
