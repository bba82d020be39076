import { Inject, Injectable } from '@nestjs/common';
import { BackgroundLoop } from '#platform/background-loop';
import { Database } from '#platform/database/database';
import { Session } from '#platform/database/session';
import { LOGGER, type Logger } from '#platform/logging';
import type { BacklogRef } from '../messages';
import { DELIVERIES_TOPIC, findUntriedBacklogs } from './backlog.store';
import { Deliverer } from './deliverer';

const POLL_MS = 2000;

/** Makes each delivery's first attempt straight after its commit, so that people are paged while Temporal is down. */
@Injectable()
export class FirstAttempts {
  readonly loop: BackgroundLoop;
  /** The methods that are being sent to, and whether more has come for each in the meantime. */
  private readonly busy = new Map<string, { hasMore: boolean }>();

  constructor(
    private readonly db: Database,
    session: Session,
    private readonly deliverer: Deliverer,
    @Inject(LOGGER) private readonly log: Logger,
  ) {
    this.loop = new BackgroundLoop('sender of first attempts', log, async () => {
      // Not waited for, so that a receiver that hangs delays no other.
      for (const backlog of await findUntriedBacklogs(this.db.sql, new Date()))
        void this.sendTo(backlog);
      return POLL_MS;
    }).onStart(() => session.listen(DELIVERIES_TOPIC, (detail) => this.hear(detail)));
  }

  private hear(detail?: string): void {
    if (!detail) this.loop.wake();
    else if (!this.loop.isStopped) void this.sendTo(JSON.parse(detail) as BacklogRef);
  }

  private async sendTo(backlog: BacklogRef): Promise<void> {
    const { methodId } = backlog;
    const running = this.busy.get(methodId);
    if (running) return void (running.hasMore = true);
    const own = { hasMore: true };
    this.busy.set(methodId, own);
    try {
      while (own.hasMore && !this.loop.isStopped) {
        own.hasMore = false;
        if ((await this.deliverer.deliverDue(backlog)) > 0) own.hasMore = true;
      }
    } catch (err) {
      this.log.debug({ err }, 'A first attempt is left to its workflow');
    } finally {
      this.busy.delete(methodId);
    }
  }
}
