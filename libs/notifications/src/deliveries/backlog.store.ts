import { rows, type Sql } from '#platform/database/database';
import type { BacklogRef } from '../messages';

/** Only the first pending delivery of an alarm to a method is ever due. The rest wait for it. */
export function findOverdueBacklogs(sql: Sql, overdue: Date, limit: number): Promise<BacklogRef[]> {
  return rows<BacklogRef>(
    sql,
    `SELECT DISTINCT tenant_id AS "tenantId", method_id AS "methodId" FROM (
         SELECT DISTINCT ON (alarm_id, method_id) tenant_id, method_id, due_at FROM deliveries
         WHERE status = 'pending' ORDER BY alarm_id, method_id, position
       ) AS heads WHERE due_at < $1 LIMIT $2`,
    [overdue, limit],
  );
}

/** Only of methods that failed in the last hour: the others waited because Headroom was down. */
export function deleteStuckDeliveries(
  sql: Sql,
  oldest: Date,
  now: Date,
): Promise<(BacklogRef & { count: number })[]> {
  return rows<BacklogRef & { count: number }>(
    sql,
    `WITH ended AS (
         DELETE FROM deliveries WHERE status = 'pending' AND created_at < $1 AND method_id IN (
           SELECT method_id FROM deliveries WHERE status = 'pending' AND error IS NOT NULL
             AND due_at > $2::timestamptz - interval '1 hour'
         ) RETURNING tenant_id, method_id
       )
       SELECT tenant_id AS "tenantId", method_id AS "methodId", count(*) FROM ended GROUP BY 1, 2`,
    [oldest, now],
  );
}

/** Announced with each transaction that leaves deliveries waiting. Each detail is a `BacklogRef`, as JSON. */
export const DELIVERIES_TOPIC = 'deliveries';

/** Of every tenant: the methods with a delivery that is due and has never been tried. */
export function findUntriedBacklogs(sql: Sql, now: Date): Promise<BacklogRef[]> {
  return rows<BacklogRef>(
    sql,
    `SELECT DISTINCT tenant_id AS "tenantId", method_id AS "methodId" FROM deliveries
     WHERE status = 'pending' AND attempts = 0 AND error IS NULL AND due_at <= $1`,
    [now],
  );
}
