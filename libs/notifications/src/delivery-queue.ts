import { rows, type Sql } from '#platform/database/database';
import type { Sendable } from './channels/channel';

/** Longer than any attempt. A delivery whose sender has died is due again after this. */
const LEASE_MS = 18_000;

export interface Queue {
  tenantId: string;
  methodId: string;
  /** Without it, all of the method's deliveries. */
  alarmId?: string;
}

/** The oldest waiting delivery of each alarm, so that no receiver hears of an end before its start. */
const HEADS = `FROM deliveries d
  WHERE tenant_id = $1 AND method_id = $2 AND ($3::uuid IS NULL OR alarm_id = $3) AND status = 'pending'
    AND NOT EXISTS (SELECT FROM deliveries earlier
      WHERE (earlier.alarm_id, earlier.method_id, earlier.status) = (d.alarm_id, d.method_id, 'pending')
        AND earlier.position < d.position OFFSET 0)`;

/** Takes deliveries that are due, urgent ones first. No other sender gets them meanwhile. */
export function claimDue(
  sql: Sql,
  { tenantId, methodId, alarmId }: Queue,
  limit: number,
): Promise<Sendable[]> {
  const now = Date.now();
  return rows<Sendable>(
    sql,
    `UPDATE deliveries SET due_at = $5 WHERE id = ANY(ARRAY(
       SELECT id ${HEADS} AND due_at <= $4 ORDER BY priority, position LIMIT $6 FOR UPDATE SKIP LOCKED
     )) RETURNING id, kind, notice, attempts, created_at AS "createdAt"`,
    [tenantId, methodId, alarmId, new Date(now), new Date(now + LEASE_MS), limit],
  );
}

/** Milliseconds until a delivery is due; undefined if none is waiting. */
export async function untilDue(
  sql: Sql,
  { tenantId, methodId, alarmId }: Queue,
): Promise<number | undefined> {
  const [next] = await rows<{ at: Date | null }>(sql, `SELECT min(due_at) AS at ${HEADS}`, [
    tenantId,
    methodId,
    alarmId,
  ]);
  return next?.at ? Math.max(0, next.at.getTime() - Date.now()) : undefined;
}
