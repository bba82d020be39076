import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Not } from 'typeorm';
import { Database } from '#platform/database/database';
import type { BacklogRef } from '../messages';
import { NotificationMethod } from '../methods/method.entity';
import { RepeatQueue } from '../repeats/repeat-queue';
import { CROWD, heldFor, isRecovering, PACES } from '../rules/pace';
import { Delivery } from './delivery.entity';
import {
  claimDue,
  claimFlood,
  claimUnpaced,
  isFirstAttemptUnderWay,
  type Queue,
  untilDue,
} from './delivery.store';
import { ReceiverStore } from './receiver.store';
import { Sender } from './sender';

const BACKLOG_AT_ONCE = 25;
const BACKLOG_SHIFT_MS = 10_000;
/** A claimed delivery looks far off, though its sender may be done in a moment. */
const LONGEST_BACKLOG_REST_MS = 2000;
/** A method that is given another address need not sit out the wait that the old one asked for. */
const LONGEST_RECEIVER_WAIT_MS = 30_000;
/** A crowd of repeats costs Temporal at most one wake-up in this time. */
const SHORTEST_REPEAT_REST_MS = 1000;
const LONGEST_AWAIT_MS = 5000;
const AWAIT_POLL_MS = 100;

interface Round {
  tried: number;
  /** How long the receiver can take no more. */
  receiverWaitMs: number;
}

/** Decides what each method is sent next, and when, within its receiver's pace. */
@Injectable()
export class Deliverer {
  constructor(
    private readonly db: Database,
    private readonly receivers: ReceiverStore,
    private readonly repeats: RepeatQueue,
    private readonly sender: Sender,
  ) {}

  /**
   * For an alarm's workflow. A first attempt that began without it is waited for, so that the workflow
   * learns of the outcome. Returns the wait until the next delivery, if any.
   */
  async deliverOrAwait(queue: Queue): Promise<number | undefined> {
    const waitMs = await this.deliverNext(queue);
    if (!waitMs) return waitMs;
    const deadline = Date.now() + LONGEST_AWAIT_MS;
    let hasWaited = false;
    while (await isFirstAttemptUnderWay(this.db.sql, queue)) {
      if (Date.now() > deadline) return 0;
      hasWaited = true;
      await sleep(AWAIT_POLL_MS);
    }
    const nextMs = await untilDue(this.db.sql, queue);
    if (hasWaited || nextMs !== 0) return nextMs;
    // Either its receiver has asked for a wait, or an attempt that held it back has just ended.
    return this.deliverNext(queue);
  }

  /** What became of the alarm's latest delivery that has ended. The error may quote the address, so it is left out. */
  async describeLatest({ tenantId, methodId, alarmId }: Queue): Promise<string | undefined> {
    const delivery = await this.db.sql.findOne(Delivery, {
      where: { tenantId, methodId, alarmId, status: Not('pending') },
      order: { position: 'DESC' },
    });
    if (!delivery) return undefined;
    const { notice, status, attempts } = delivery;
    return `${notice.oldState} → ${notice.state}: ${status} after ${attempts === 1 ? '1 attempt' : `${attempts} attempts`}`;
  }

  /** Sends as many of a method's due deliveries as its pace allows at once. Returns how many. */
  async deliverDue(backlog: BacklogRef): Promise<number> {
    return (await this.sendDue(backlog, BACKLOG_AT_ONCE))?.tried ?? 0;
  }

  /** Sends an alarm's oldest delivery if it is due. Returns the wait until the next, if any. */
  async deliverNext(queue: Queue): Promise<number | undefined> {
    const round = await this.sendDue(queue, 1);
    if (!round) return undefined;
    const waitMs = await untilDue(this.db.sql, queue);
    return waitMs === undefined ? undefined : Math.max(waitMs, round.receiverWaitMs);
  }

  /** Works through a method's deliveries and repeats for a while. Returns the wait until the next, if any. */
  async deliverBacklog(backlog: BacklogRef): Promise<number | undefined> {
    const endsAt = Date.now() + BACKLOG_SHIFT_MS;
    while ((await this.repeats.recordDue(backlog)).hasMore && Date.now() < endsAt);
    let round: Round | undefined;
    do {
      round = await this.sendDue(backlog, BACKLOG_AT_ONCE);
      if (!round) return undefined;
    } while (round.tried > 0 && Date.now() < endsAt);

    const waitMs = await untilDue(this.db.sql, backlog);
    if (waitMs === undefined) return this.untilNextRepeat(backlog);
    return Math.max(Math.min(waitMs, LONGEST_BACKLOG_REST_MS), round.receiverWaitMs);
  }

  /** Undefined once the repeats are few enough for workflows of their own. */
  private async untilNextRepeat(backlog: BacklogRef): Promise<number | undefined> {
    const upcoming = await this.repeats.upcoming(backlog);
    const [next] = upcoming;
    if (next && upcoming.length > CROWD)
      return Math.max(SHORTEST_REPEAT_REST_MS, next.dueAt.getTime() - Date.now());
    await this.repeats.handBack(upcoming);
    return undefined;
  }

  /** Undefined if the method is gone. A webhook leaves after one round trip to the database. */
  private async sendDue(queue: Queue, limit: number): Promise<Round | undefined> {
    // One plan cannot serve both a method's deliveries and an alarm's.
    const { sql } = queue.alarmId ? this.db : this.db.prepared;
    const [claimed, method] = await Promise.all([
      claimUnpaced(sql, queue, limit),
      this.methodOf(queue),
    ]);
    if (!method) return undefined;
    if (claimed.length === 0) return this.sendInTurn(method, queue, limit);
    await this.sender.sendEach(method, claimed);
    return { tried: claimed.length, receiverWaitMs: 0 };
  }

  /** Nothing is claimed until the turn has come, so what arrives meanwhile can join a summary. */
  private async sendInTurn(
    method: NotificationMethod,
    queue: Queue,
    limit: number,
  ): Promise<Round> {
    const pace = PACES[method.type];
    if (pace) {
      if ((await untilDue(this.db.sql, queue)) !== 0) return waiting(0);
      const turn = await this.receivers.bookTurn(method, pace);
      if (!turn.bookedUntil) return waiting(turn.waitMs);
      await sleep(turn.waitMs);
    }
    const receiver = await this.receivers.stateOf(method);
    const heldMs = heldFor(receiver, Date.now());
    if (heldMs > 0) return waiting(heldMs);

    const summaries = this.sender.summariesOf(method);
    const flood = summaries ? await claimFlood(this.db.sql, queue, summaries.limit) : [];
    if (summaries && flood.length > 0) {
      await this.sender.sendSummary(method, summaries, flood);
      return { tried: flood.length, receiverWaitMs: 0 };
    }
    const atOnce = pace || isRecovering(receiver, Date.now()) ? 1 : limit;
    const claimed = await claimDue(this.db.sql, queue, atOnce);
    await this.sender.sendEach(method, claimed);
    return { tried: claimed.length, receiverWaitMs: 0 };
  }

  /** Deliveries go to the method's address of today. */
  private methodOf({ tenantId, methodId }: Queue): Promise<NotificationMethod | null> {
    return this.db.prepared.sql.findOneBy(NotificationMethod, { tenantId, id: methodId });
  }
}

function waiting(waitMs: number): Round {
  return { tried: 0, receiverWaitMs: Math.min(waitMs, LONGEST_RECEIVER_WAIT_MS) };
}
