import type { Sql } from '#platform/database/database';
import { Repeat } from './repeat.entity';

/** Each is due one period later, and at least half a period from now: those missed in downtime are skipped. */
export async function advanceRepeats(
  tx: Sql,
  ids: string[],
  periodSeconds: number,
  now: Date,
): Promise<void> {
  await tx.query(
    `UPDATE repeats SET due_at = greatest(due_at + $2::interval, $3::timestamptz + $2::interval / 2)
         WHERE id = ANY($1)`,
    [ids, `${periodSeconds} seconds`, now],
  );
}

export async function insertRepeats(
  tx: Sql,
  repeats: Pick<Repeat, 'id' | 'methodId' | 'notice' | 'dueAt'>[],
): Promise<void> {
  await tx.query(
    `INSERT INTO repeats (id, tenant_id, alarm_id, method_id, notice, due_at)
     SELECT id, notice ->> 'tenantId', (notice ->> 'alarmId')::uuid, "methodId", notice, "dueAt"
     FROM jsonb_to_recordset($1) AS r(id uuid, "methodId" uuid, notice jsonb, "dueAt" timestamptz)`,
    [JSON.stringify(repeats)],
  );
}

export async function deleteRepeatsOf(tx: Sql, alarmIds: string[]): Promise<void> {
  await tx.query(`DELETE FROM repeats WHERE alarm_id = ANY($1)`, [alarmIds]);
}
