import { rows, type Sql } from '#platform/database/database';
import type { Sendable } from '../channels/channel';
import type { BacklogRef } from '../messages';
import { CROWD, RECOVERY_MS } from '../rules/pace';
import type { Outcome } from '../rules/retry';
import { MOST_SENT_SINGLY } from '../rules/summary';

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

const SENDABLE = `id, kind, notice, attempts, created_at AS "createdAt"`;

/** Takes deliveries that are due, urgent ones first. No other sender gets them meanwhile. */
export function claimDue(sql: Sql, queue: Queue, limit: number): Promise<Sendable[]> {
  return claim(sql, queue, limit, 'true');
}

/** Takes deliveries only if they can need no turn: they are a webhook's, and no receiver has lately asked for a wait. */
export function claimUnpaced(sql: Sql, queue: Queue, limit: number): Promise<Sendable[]> {
  return claim(
    sql,
    queue,
    limit,
    `EXISTS (SELECT FROM notification_methods WHERE id = $2 AND type = 'WEBHOOK')
     AND NOT EXISTS (SELECT FROM receivers WHERE held_until > $4 - interval '${RECOVERY_MS} ms')`,
  );
}

/**
 * Takes a method's due deliveries with those that wait behind them, each alarm's in order. It takes
 * none unless they are too many to send one by one.
 */
export function claimFlood(
  sql: Sql,
  { tenantId, methodId }: Queue,
  limit: number,
): Promise<Sendable[]> {
  return rows<Sendable>(
    sql,
    `WITH heads AS MATERIALIZED (
       SELECT alarm_id, priority, position ${HEADS} AND due_at <= $4
       ORDER BY priority, position LIMIT $6 FOR UPDATE SKIP LOCKED
     ), flood AS MATERIALIZED (
       SELECT d.id FROM heads JOIN deliveries d USING (alarm_id)
       WHERE d.method_id = $2 AND d.status = 'pending'
       ORDER BY heads.priority, heads.position, d.position LIMIT $6
     ), claimed AS (
       UPDATE deliveries SET due_at = $5
       WHERE id = ANY(ARRAY(SELECT id FROM flood)) AND (SELECT count(*) FROM flood) > $7 RETURNING *
     )
     SELECT ${SENDABLE} FROM claimed ORDER BY position`,
    [tenantId, methodId, null, ...nowAndLeaseEnd(), limit, MOST_SENT_SINGLY],
  );
}

export async function recordOutcomes(
  sql: Sql,
  outcomes: (Outcome & { id: string })[],
): Promise<void> {
  await sql.query(
    `UPDATE deliveries d SET status = o.status, attempts = o.attempts, error = o.error, due_at = o."dueAt"
     FROM jsonb_to_recordset($1) AS o(id uuid, status text, attempts integer, error text, "dueAt" timestamptz)
     WHERE d.id = o.id AND d.id = ANY($2)`,
    [JSON.stringify(outcomes), outcomes.map(({ id }) => id)],
  );
}

/** Whether a method has more deliveries waiting, or more repeats, than should each have a workflow. */
export async function isCrowded(sql: Sql, { methodId }: Queue): Promise<boolean> {
  const found = await rows(
    sql,
    `SELECT WHERE EXISTS (SELECT FROM repeats WHERE method_id = $1 OFFSET $2)
       OR EXISTS (SELECT FROM deliveries WHERE method_id = $1 AND status = 'pending' OFFSET $2)`,
    [methodId, CROWD],
  );
  return found.length > 0;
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

function claim(
  sql: Sql,
  { tenantId, methodId, alarmId }: Queue,
  limit: number,
  condition: string,
): Promise<Sendable[]> {
  return rows<Sendable>(
    sql,
    `UPDATE deliveries SET due_at = $5 WHERE id = ANY(ARRAY(
       SELECT id ${HEADS} AND due_at <= $4 AND ${condition}
       ORDER BY priority, position LIMIT $6 FOR UPDATE SKIP LOCKED
     )) RETURNING ${SENDABLE}`,
    [tenantId, methodId, alarmId, ...nowAndLeaseEnd(), limit],
  );
}

function nowAndLeaseEnd(): [Date, Date] {
  const now = Date.now();
  return [new Date(now), new Date(now + LEASE_MS)];
}

export async function findCrowded(tx: Sql, methodIds: string[]): Promise<BacklogRef[]> {
  if (methodIds.length === 0) return [];
  return rows<BacklogRef>(
    tx,
    `SELECT tenant_id AS "tenantId", method AS "methodId" FROM unnest($1::uuid[]) AS method, LATERAL (
       SELECT tenant_id FROM deliveries WHERE method_id = method AND status = 'pending'
       ORDER BY priority, position OFFSET $2 LIMIT 1
     ) AS beyond`,
    [methodIds, CROWD],
  );
}

/** Whether some sender has claimed the next delivery for its first attempt, and is still at it. */
export async function isFirstAttemptUnderWay(
  sql: Sql,
  { tenantId, methodId, alarmId }: Queue,
): Promise<boolean> {
  const found = await rows<{ id: string }>(
    sql,
    `SELECT id ${HEADS} AND attempts = 0 AND error IS NULL AND due_at > $4`,
    [tenantId, methodId, alarmId, new Date()],
  );
  return found.length > 0;
}
