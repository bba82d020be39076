import type { Sql } from '#platform/database/database';
import { announcing, payloadsOf } from '#platform/database/session';
import { unique } from '#platform/rules/collections';
import { DELIVERIES_TOPIC } from './backlog.store';
import { Delivery } from './delivery.entity';

/** A pending notice of anything but OK opens an incident, so that its receiver is told how it ends. */
export async function insertDeliveries(
  tx: Sql,
  kind: Delivery['kind'],
  deliveries: NewDelivery[],
): Promise<void> {
  // A repeat is sent by the workflow that records it.
  const backlogs = deliveries
    .filter(({ status }) => status === 'pending' && kind === 'transition')
    .map(({ notice: { tenantId }, methodId }) => JSON.stringify({ tenantId, methodId }));
  await tx.query(
    `WITH recorded AS (
       INSERT INTO deliveries (id, tenant_id, method_id, alarm_id, kind, notice, status, attempts, error, priority, silence_id, created_at, due_at)
       SELECT id, notice ->> 'tenantId', "methodId", (notice ->> 'alarmId')::uuid, $2, notice, status,
         (status IN ('delivered', 'failed'))::int, error, priority, CASE WHEN $2 = 'transition' THEN "silenceId" END, $3, $3
       FROM jsonb_to_recordset($1)
         AS d(id uuid, "methodId" uuid, notice jsonb, status text, error text, priority smallint, "silenceId" uuid)
       RETURNING alarm_id, method_id, status, notice ->> 'state' AS state
     ), opened AS (
       INSERT INTO open_incidents SELECT alarm_id, method_id FROM recorded WHERE status = 'pending' AND state <> 'OK'
       ON CONFLICT DO NOTHING
     ) ${announcing('$4')}`,
    [JSON.stringify(deliveries), kind, new Date(), payloadsOf(DELIVERIES_TOPIC, unique(backlogs))],
  );
}

export type InitialOutcome = Pick<Delivery, 'status' | 'error'> &
  Partial<Pick<Delivery, 'silenceId'>>;

export type NewDelivery = Pick<Delivery, 'id' | 'methodId' | 'notice'> & InitialOutcome;

export async function deleteIncidents(
  tx: Sql,
  alarmIds: string[],
  { except }: { except: NewDelivery[] },
): Promise<void> {
  await tx.query(
    `DELETE FROM open_incidents WHERE alarm_id = ANY($1)
       AND (alarm_id, method_id) NOT IN (SELECT * FROM unnest($2::uuid[], $3::uuid[]))`,
    [alarmIds, except.map(({ notice }) => notice.alarmId), except.map(({ methodId }) => methodId)],
  );
}
