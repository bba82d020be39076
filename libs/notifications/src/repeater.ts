import { Injectable } from '@nestjs/common';
import { Database } from '#platform/database/database';
import { Deliverer } from './deliverer';
import { Dispatcher } from './dispatcher';
import { Delivery, NotificationMethod, Repeat } from './entities';
import type { RepeatRef } from './messages';

@Injectable()
export class Repeater {
  constructor(
    private readonly db: Database,
    private readonly dispatcher: Dispatcher,
    private readonly deliverer: Deliverer,
  ) {}

  /** Sends the notice again if that is due. The due time moves in the same transaction. */
  async repeat({ tenantId, repeatId }: RepeatRef): Promise<{ againInMs?: number }> {
    const { dueAt, deliveries = [] } = await this.db.transaction(async (tx) => {
      const where = { tenantId, id: repeatId };
      const repeat = await tx.findOne(Repeat, { where, lock: { mode: 'pessimistic_write' } });
      if (!repeat || repeat.dueAt > new Date()) return { dueAt: repeat?.dueAt };
      const method = await tx.findOneByOrFail(NotificationMethod, {
        tenantId,
        id: repeat.methodId,
      });
      if (method.period === 0) {
        await tx.delete(Repeat, where);
        return {};
      }
      // Keeps the beat, but makes up for nothing that was missed during downtime.
      const periodMs = method.period * 1000;
      const dueAt = new Date(
        Math.max(repeat.dueAt.getTime() + periodMs, Date.now() + periodMs / 2),
      );
      await tx.update(Repeat, where, { dueAt });
      // Behind a delivery that is still being retried, repeats would only pile up.
      const { alarmId, methodId } = repeat;
      if (await tx.existsBy(Delivery, { tenantId, alarmId, methodId, status: 'pending' }))
        return { dueAt };
      const announcement = { notice: repeat.notice, recipients: [method] };
      return { dueAt, deliveries: await this.dispatcher.record(tx, 'repeat', [announcement]) };
    });
    for (const { methodId, notice, status } of deliveries) {
      if (status === 'pending')
        await this.deliverer.deliverNext({ tenantId, methodId, alarmId: notice.alarmId });
    }
    return { againInMs: dueAt && Math.max(0, dueAt.getTime() - Date.now()) };
  }
}
