import { Inject, Injectable } from '@nestjs/common';
import { Database } from '#platform/database/database';
import { messageOf } from '#platform/errors';
import { type Logger, LOGGER } from '#platform/logging';
import { Undeliverable } from '#platform/network/outbound-http';
import { clipped } from '#platform/rules/text';
import { type Channel, NotAccepted, type Sendable, type Summaries } from '../channels/channel';
import { EmailChannel } from '../channels/email.channel';
import { PagerDutyChannel } from '../channels/pagerduty.channel';
import { SlackChannel } from '../channels/slack.channel';
import { WebhookChannel } from '../channels/webhook.channel';
import type { NotificationMethod } from '../methods/method.entity';
import type { MethodType } from '../rules/method-types';
import { lastLimitedAt, PACES } from '../rules/pace';
import { type Failure, holdMs, type Outcome, outcomeOf } from '../rules/retry';
import { recordOutcomes } from './delivery.store';
import { ReceiverStore } from './receiver.store';

const MAX_ERROR_LENGTH = 500;

interface Attempt {
  delivery: Sendable;
  failure?: Failure;
}

/** Makes attempts at deliveries that have been claimed, and records how each went. */
@Injectable()
export class Sender {
  private readonly channels: Record<MethodType, Channel>;

  constructor(
    private readonly db: Database,
    private readonly receivers: ReceiverStore,
    email: EmailChannel,
    pagerDuty: PagerDutyChannel,
    slack: SlackChannel,
    webhook: WebhookChannel,
    @Inject(LOGGER) private readonly log: Logger,
  ) {
    this.channels = { EMAIL: email, PAGERDUTY: pagerDuty, SLACK: slack, WEBHOOK: webhook };
  }

  summariesOf({ type }: NotificationMethod): Summaries | undefined {
    return this.channels[type].summaries;
  }

  /** One attempt, which waits for no turn and records nothing. */
  async sendTest(method: NotificationMethod, delivery: Sendable): Promise<Outcome> {
    const { failure } = await this.attempt(method, delivery);
    return outcomeOf(delivery, failure, Date.now());
  }

  async sendEach(method: NotificationMethod, deliveries: Sendable[]): Promise<void> {
    const attempts = await Promise.all(deliveries.map((each) => this.attempt(method, each)));
    await this.record(method, attempts);
  }

  /** They all share the one message's outcome. */
  async sendSummary(
    method: NotificationMethod,
    summaries: Summaries,
    deliveries: Sendable[],
  ): Promise<void> {
    const notices = deliveries.map(({ notice }) => notice);
    const failure = await failureOf(summaries.send(method, notices));
    await this.record(
      method,
      deliveries.map((delivery) => ({ delivery, failure })),
    );
  }

  private async attempt(method: NotificationMethod, delivery: Sendable): Promise<Attempt> {
    return {
      delivery,
      failure: await failureOf(this.channels[method.type].send(method, delivery)),
    };
  }

  private async record(method: NotificationMethod, attempts: Attempt[]): Promise<void> {
    if (attempts.length === 0) return;
    const now = Date.now();
    const failures = attempts.flatMap(({ failure }) => failure ?? []);
    const heldMs = Math.max(0, ...failures.map(holdMs));
    if (heldMs > 0) await this.receivers.hold(method, new Date(now + heldMs));
    const limitedAt = failures.length > 0 ? lastLimitedAt(await this.receivers.stateOf(method)) : 0;

    const outcomes = attempts.map(({ delivery, failure }) => ({
      id: delivery.id,
      ...outcomeOf(delivery, failure, now, limitedAt),
    }));
    await recordOutcomes(this.db.prepared.sql, outcomes);
    if (failures.length === 0 && PACES[method.type])
      await this.receivers.recordAcceptance(method, new Date(now));

    for (const { id, status, attempts, error } of outcomes) {
      if (status !== 'failed') continue;
      this.log.warn(
        { tenantId: method.tenantId, methodId: method.id, deliveryId: id, attempts },
        `A notification was given up: ${error}`,
      );
    }
  }
}

function failureOf(sending: Promise<void>): Promise<Failure | undefined> {
  return sending.then(
    () => undefined,
    (error: unknown) => ({
      message: clipped(messageOf(error), MAX_ERROR_LENGTH),
      isFinal: error instanceof Undeliverable,
      ...(error instanceof NotAccepted && error.answer),
    }),
  );
}
