import { Inject, Injectable } from '@nestjs/common';
import { BackgroundLoop } from '../background-loop';
import { Database } from '../database/database';
import { Session } from '../database/session';
import { LOGGER, type Logger } from '../logging';
import { groupBy } from '../rules/collections';
import { TemporalGateway } from '../temporal/temporal-gateway';
import {
  CAN_WAIT,
  type ClaimedMessage,
  claimMessages,
  deleteMessages,
  OUTBOX_TOPIC,
  releaseMessages,
} from './outbox.store';

/** A workflow that has ignored a message this often, for 90 s, is stuck. A new one loses nothing. */
const MOST_IGNORED = 3;
const IDLE_MS = 5000;
/** Starting a workflow takes far more CPU than sending a notification, so the first attempt gets a head start. */
const HEAD_START_MS = 50;

/**
 * Carries outbox rows to their workflows. A row goes only when its workflow has seen it, so neither
 * a crash nor the loss of Temporal's store loses a message. Any number of relays may run.
 */
@Injectable()
export class Relay {
  private readonly loop: BackgroundLoop;

  constructor(
    private readonly db: Database,
    private readonly session: Session,
    private readonly temporal: TemporalGateway,
    @Inject(LOGGER) private readonly log: Logger,
  ) {
    this.loop = new BackgroundLoop('outbox relay', log, () => this.sendDue());
  }

  start(): void {
    this.session.listen(OUTBOX_TOPIC, (detail) => {
      if (detail === CAN_WAIT) setTimeout(() => this.loop.wake(), HEAD_START_MS).unref();
      else this.loop.wake();
    });
    this.loop.start();
  }

  stop(): Promise<void> {
    return this.loop.stop();
  }

  async acknowledge(keys: number[]): Promise<void> {
    await deleteMessages(this.db.sql, keys);
    this.loop.wake();
  }

  private async sendDue(): Promise<number> {
    const claimed = await claimMessages(this.db.sql);
    if (claimed.length === 0) return IDLE_MS;
    const byWorkflow = groupBy(claimed, ({ workflow }) => `${workflow.signal} ${workflow.id}`);
    const results = await Promise.allSettled([...byWorkflow.values()].map((b) => this.send(b)));
    const failure = results.find((result) => result.status === 'rejected');
    if (failure) throw failure.reason;
    return 0;
  }

  private async send(batch: ClaimedMessage[]): Promise<void> {
    const [first] = batch;
    if (!first) return;
    const keys = batch.map((row) => row.id);
    const envelope = { keys, messages: batch.map((row) => row.message) };
    const isStuck = batch.some(({ attempts }) => attempts > MOST_IGNORED);
    if (isStuck)
      this.log.warn({ workflow: first.workflow.id }, 'Replacing a workflow that does not answer');
    try {
      await this.temporal.signal(first.workflow, envelope, { replace: isStuck });
    } catch (error) {
      await releaseMessages(this.db.sql, keys);
      throw error;
    }
  }
}
