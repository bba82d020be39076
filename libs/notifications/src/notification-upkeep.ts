import { Injectable } from '@nestjs/common';
import { IsNull, LessThan, Not } from 'typeorm';
import { Database, rows } from '#platform/database/database';
import { remind } from '#platform/outbox/outbox';
import { Delivery, Repeat, Silence } from './entities';
import { letterToBacklog, letterToRepeat } from './letters';
import type { BacklogRef } from './messages';

/** Work that is this late has probably lost its workflow. */
const OVERDUE_MS = 20_000;
const REMINDERS_AT_ONCE = 500;
const DELIVERIES_KEPT_MS = 7 * 86_400_000;

@Injectable()
export class NotificationUpkeep {
  constructor(private readonly db: Database) {}

  /** Returns how many workflows had overdue work. */
  async reviveOverdue(): Promise<number> {
    const overdue = new Date(Date.now() - OVERDUE_MS);
    // Only the head of each queue is ever due; the rest wait for it.
    const queues = await rows<BacklogRef>(
      this.db.sql,
      `SELECT DISTINCT tenant_id AS "tenantId", method_id AS "methodId" FROM (
         SELECT DISTINCT ON (alarm_id, method_id) tenant_id, method_id, due_at FROM deliveries
         WHERE status = 'pending' ORDER BY alarm_id, method_id, position
       ) AS heads WHERE due_at < $1 LIMIT $2`,
      [overdue, REMINDERS_AT_ONCE],
    );
    const repeats = await this.db.sql.find(Repeat, {
      where: { dueAt: LessThan(overdue) },
      order: { dueAt: 'ASC' },
      take: REMINDERS_AT_ONCE,
    });
    await remind(this.db.sql, [
      ...queues.map((ref) => letterToBacklog(ref, 'a delivery is overdue')),
      ...repeats.map(({ notice, id, dueAt }) => letterToRepeat(notice, id, dueAt)),
    ]);
    return queues.length + repeats.length;
  }

  async prune(now: Date): Promise<void> {
    const createdAt = LessThan(new Date(now.getTime() - DELIVERIES_KEPT_MS));
    await this.db.sql.delete(Delivery, { createdAt, status: Not('pending'), silenceId: IsNull() });
    await this.db.sql.delete(Silence, { endsAt: createdAt });
  }
}
