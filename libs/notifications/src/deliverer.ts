import { Inject, Injectable } from '@nestjs/common';
import { Database, rows } from '#platform/database/database';
import { messageOf } from '#platform/errors';
import { LOGGER, type Logger } from '#platform/logging';
import { Undeliverable, type Channel } from './channels/channel';
import { WebhookChannel } from './channels/webhook.channel';
import { Delivery, NotificationMethod, type MethodType } from './entities';
import type { AlarmRef } from './messages';
import { retryDelayMs } from './rules/retry';

const MAX_ERROR_LENGTH = 500;

/** Makes attempts at deliveries, and records how each went. */
@Injectable()
export class Deliverer {
  private readonly channels: Record<MethodType, Channel>;

  constructor(
    private readonly db: Database,
    webhook: WebhookChannel,
    @Inject(LOGGER) private readonly log: Logger,
  ) {
    this.channels = { WEBHOOK: webhook };
  }

  /** Oldest first, so that a receiver never hears of an alarm's end before its start. */
  async deliverNext(
    queue: AlarmRef & { methodId: string },
  ): Promise<{ hasMore: boolean; retryInMs?: number }> {
    const [next, another] = await rows<{ id: string }>(
      this.db.sql,
      `SELECT id FROM deliveries
       WHERE tenant_id = $1 AND alarm_id = $2 AND method_id = $3 AND status = 'pending'
       ORDER BY position LIMIT 2`,
      [queue.tenantId, queue.alarmId, queue.methodId],
    );
    const retryInMs = next && (await this.attempt({ ...queue, deliveryId: next.id }));
    return { hasMore: another !== undefined, retryInMs };
  }

  /** Uses the method's address of today. Returns the wait before the next attempt, if any. */
  async attempt(ref: {
    tenantId: string;
    methodId: string;
    deliveryId: string;
  }): Promise<number | undefined> {
    const { tenantId, methodId, deliveryId } = ref;
    const [delivery, method] = await Promise.all([
      this.db.sql.findOneBy(Delivery, { tenantId, id: deliveryId, status: 'pending' }),
      this.db.sql.findOneBy(NotificationMethod, { tenantId, id: methodId }),
    ]);
    if (!delivery || !method) return undefined;

    const attempts = delivery.attempts + 1;
    const failure = await this.channels[method.type].send(method, delivery).then(
      () => undefined,
      (error: unknown) => ({ error }),
    );
    const now = new Date();
    if (!failure) {
      await this.db.sql.update(Delivery, deliveryId, {
        status: 'delivered',
        attempts,
        error: null,
        dueAt: now,
      });
      return undefined;
    }

    const retryInMs =
      failure.error instanceof Undeliverable
        ? undefined
        : retryDelayMs({ ...delivery, attempts }, now);
    const error = messageOf(failure.error)
      .slice(0, MAX_ERROR_LENGTH)
      .toWellFormed()
      .replaceAll('\0', '');
    await this.db.sql.update(Delivery, deliveryId, {
      status: retryInMs === undefined ? 'failed' : 'pending',
      attempts,
      error,
      dueAt: new Date(now.getTime() + (retryInMs ?? 0)),
    });
    if (retryInMs === undefined) {
      this.log.warn(
        { tenantId, methodId, deliveryId, attempts },
        `A notification was given up: ${error}`,
      );
    }
    return retryInMs;
  }
}
