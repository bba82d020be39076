import { Injectable } from '@nestjs/common';
import { Dispatcher, type Recipient } from '#notifications/dispatcher';
import type { Notice } from '#notifications/notice';
import { rows, type Sql } from '#platform/database/database';
import { unsealValue } from '#platform/database/sealed';
import type { Alarm } from './entities';
import type { AlarmState } from './rules/judge';
import { dimensionsOf, type Terms } from './rules/match-by';
import type { SubAlarm } from './rules/reason';

/** An alarm may pool any number of series. Its history and notifications name this many. */
const METRICS_NAMED = 1000;

/** OK resolves an incident that the action `x` opened, whether or not its method is listed for OK. */
const RESOLVES_INCIDENT = `a.state = 'OK' AND m.type = 'PAGERDUTY' AND x.state IN (a.old_state, (
  SELECT old_state FROM alarm_transitions WHERE alarm_id = a.id ORDER BY time DESC, id DESC LIMIT 1))`;

export interface StateChange extends Pick<Alarm, 'id' | 'version' | 'state' | 'partStates'> {
  oldState: AlarmState;
  reason: string;
  subAlarms: SubAlarm[];
}

type Context = Omit<Notice, 'oldState' | 'reason' | 'timestamp' | 'dimensions'> & {
  terms: Terms;
  recipients: Recipient[];
};

/** SQL for the metrics of the alarm `a`, as a JSON array. */
export function metricsOfAlarm(limit: number | 'ALL'): string {
  return `(SELECT coalesce(jsonb_agg(jsonb_build_object('name', s.name, 'dimensions', s.dimensions) ORDER BY s.id), '[]')
           FROM series s WHERE s.id = ANY(ARRAY(
             SELECT DISTINCT series_id FROM alarm_members WHERE alarm_id = a.id ORDER BY 1 LIMIT ${limit})))`;
}

/** The one place where an alarm's state changes, by evaluation or by hand. */
@Injectable()
export class TransitionRecorder {
  constructor(private readonly dispatcher: Dispatcher) {}

  /** Commits the state with its history and actions. A change of an outdated version is skipped. */
  async record(tx: Sql, changes: readonly StateChange[]): Promise<void> {
    const time = new Date();
    const contexts = await applyChanges(tx, changes, time);
    if (contexts.length === 0) return;

    const byId = new Map(changes.map((change) => [change.id, change]));
    const opened = (recipient: Recipient): Recipient => ({
      ...recipient,
      address: unsealValue(recipient.address),
    });
    const transitions = contexts.flatMap(({ terms, recipients, ...context }) => {
      const change = byId.get(context.alarmId);
      if (!change) return [];
      const { oldState, reason, subAlarms } = change;
      const notice = {
        ...context,
        oldState,
        reason,
        timestamp: time.getTime(),
        dimensions: dimensionsOf(terms),
      };
      return { notice, recipients: recipients.map(opened), subAlarms };
    });
    await tx.query(
      `INSERT INTO alarm_transitions (tenant_id, alarm_id, old_state, new_state, reason, metrics, sub_alarms, time)
       SELECT *, $2 FROM jsonb_to_recordset($1) AS t("tenantId" text, "alarmId" uuid, "oldState" text,
                                                     state text, reason text, metrics jsonb, "subAlarms" jsonb)`,
      [
        JSON.stringify(transitions.map(({ notice, subAlarms }) => ({ ...notice, subAlarms }))),
        time,
      ],
    );
    await this.dispatcher.dispatch(tx, transitions);
  }
}

/** Returns what there is to say of each alarm whose own state changed, and whom to tell. */
function applyChanges(tx: Sql, changes: readonly StateChange[], time: Date): Promise<Context[]> {
  const brief = changes.map(({ id, version, state, partStates }) => ({
    id,
    version,
    state,
    partStates,
  }));
  return rows<Context>(
    tx,
    `WITH locked AS (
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
     SELECT a.id AS "alarmId", a.tenant_id AS "tenantId", a.state, a.terms, a.link,
            a.lifecycle_state AS "lifecycleState", d.id AS "definitionId", d.name, d.description, d.severity,
            ${metricsOfAlarm(METRICS_NAMED)} AS metrics,
            (SELECT coalesce(jsonb_agg(method), '[]') FROM (
               SELECT m.id, m.type, m.address, m.period FROM notification_methods m WHERE m.id IN (
           SELECT x.method_id FROM alarm_actions x JOIN notification_methods m ON m.id = x.method_id
           WHERE d.actions_enabled AND x.definition_id = d.id AND (x.state = a.state OR ${RESOLVES_INCIDENT})
         ) ORDER BY m.id FOR KEY SHARE OF m
             ) AS method) AS recipients
     FROM changed a JOIN alarm_definitions d ON d.id = a.definition_id
     WHERE a.state <> a.old_state`,
    [JSON.stringify(brief), time, changes.map(({ id }) => id)],
  );
}
