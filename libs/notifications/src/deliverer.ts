import { Inject, Injectable } from '@nestjs/common';
import { Database } from '#platform/database/database';
import { messageOf } from '#platform/errors';
import { type Logger, LOGGER } from '#platform/logging';
import { clipped } from '#platform/rules/text';
import { type Channel, type Sendable, Undeliverable } from './channels/channel';
import { EmailChannel } from './channels/email.channel';
import { PagerDutyChannel } from './channels/pagerduty.channel';
import { SlackChannel } from './channels/slack.channel';
import { WebhookChannel } from './channels/webhook.channel';
import { claimDue, type Queue, untilDue } from './delivery-queue';
import { type Delivery, NotificationMethod } from './entities';
import type { MethodType } from './rules/method-types';
import { retryDelayMs } from './rules/retry';

const MAX_ERROR_LENGTH = 500;
const BACKLOG_AT_ONCE = 25;
const BACKLOG_SHIFT_MS = 10_000;
/** A claimed delivery looks far off, though its sender may be done in a moment. */
const LONGEST_BACKLOG_REST_MS = 2000;

/** Makes attempts at deliveries, and records how each went. */
@Injectable()
export class Deliverer {
  private readonly channels: Record<MethodType, Channel>;

  constructor(
    private readonly db: Database,
    email: EmailChannel,
    pagerDuty: PagerDutyChannel,
    slack: SlackChannel,
    webhook: WebhookChannel,
    @Inject(LOGGER) private readonly log: Logger,
  ) {
    this.channels = { EMAIL: email, PAGERDUTY: pagerDuty, SLACK: slack, WEBHOOK: webhook };
  }

  /** Sends an alarm's oldest delivery if it is due. Returns the wait until the next, if any. */
  async deliverNext(queue: Queue): Promise<number | undefined> {
    await this.sendDue(queue, 1);
    return untilDue(this.db.sql, queue);
  }

  /** Works through a method's deliveries for a while. Returns the wait until the next, if any. */
  async deliverBacklog(queue: Queue): Promise<number | undefined> {
    const endsAt = Date.now() + BACKLOG_SHIFT_MS;
    while (Date.now() < endsAt && (await this.sendDue(queue, BACKLOG_AT_ONCE)) > 0);
    const waitMs = await untilDue(this.db.sql, queue);
    return waitMs && Math.min(waitMs, LONGEST_BACKLOG_REST_MS);
  }

  /** One attempt, which records nothing. */
  async attempt(
    method: NotificationMethod,
    delivery: Sendable,
  ): Promise<Pick<Delivery, 'status' | 'attempts' | 'error' | 'dueAt'>> {
    const attempts = delivery.attempts + 1;
    try {
      await this.channels[method.type].send(method, delivery);
      return { status: 'delivered', attempts, error: null, dueAt: new Date() };
    } catch (error) {
      const now = new Date();
      const retryInMs =
        error instanceof Undeliverable ? undefined : retryDelayMs({ ...delivery, attempts }, now);
      return {
        status: retryInMs === undefined ? 'failed' : 'pending',
        attempts,
        error: clipped(messageOf(error), MAX_ERROR_LENGTH),
        dueAt: new Date(now.getTime() + (retryInMs ?? 0)),
      };
    }
  }

  /** To the method's address of today. Returns how many were tried. */
  private async sendDue(queue: Queue, limit: number): Promise<number> {
    const { tenantId, methodId } = queue;
    const [claimed, method] = await Promise.all([
      claimDue(this.db.sql, queue, limit),
      this.db.sql.findOneBy(NotificationMethod, { tenantId, id: methodId }),
    ]);
    if (!method || claimed.length === 0) return 0;

    const outcomes = await Promise.all(
      claimed.map(async (each) => ({ id: each.id, ...(await this.attempt(method, each)) })),
    );
    await this.db.sql.query(
      `UPDATE deliveries d SET status = o.status, attempts = o.attempts, error = o.error, due_at = o."dueAt"
       FROM jsonb_to_recordset($1) AS o(id uuid, status text, attempts integer, error text, "dueAt" timestamptz)
       WHERE d.id = o.id AND d.id = ANY($2)`,
      [JSON.stringify(outcomes), claimed.map(({ id }) => id)],
    );
    for (const { id: deliveryId, attempts, error } of outcomes.filter(
      ({ status }) => status === 'failed',
    )) {
      this.log.warn(
        { tenantId, methodId, deliveryId, attempts },
        `A notification was given up: ${error}`,
      );
    }
    return claimed.length;
  }
}
