import { Inject, Injectable } from '@nestjs/common';
import pLimit from 'p-limit';
import { BackgroundLoop } from '#platform/background-loop';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { Database } from '#platform/database/database';
import { Session } from '#platform/database/session';
import { KeyedTasks } from '#platform/keyed-tasks';
import { LOGGER, type Logger } from '#platform/logging';
import { chunks, groupBy } from '#platform/rules/collections';
import { WorkSlices } from '#platform/workers/work-slices';
import { missedCloses, nextClose } from '../rules/windows';
import { ALARMS_AT_ONCE, Evaluator } from './evaluator';
import {
  CLOSE_BATCHES_TOPIC,
  deleteCloseBatches,
  type DueBatch,
  type DueDefinition,
  findAlarmsQuietSince,
  findCloseBatches,
  findDueDefinitions,
  findDueTenants,
  findNextClose,
  setNextCloses,
  shareOutClose,
} from './window.store';

const DEFINITIONS_AT_ONCE = 500;
/** A definition with more alarms is shared out, in batches of this many. */
const CLOSE_BATCH_SIZE = 1000;
/** Between these, the tenant's other definitions get their turn. */
const BATCHES_IN_A_TURN = 16;
/** Tenants take turns at these lanes, a batch of alarms at a time. */
const LANES = 4;
/** With two, PostgreSQL reads one batch while the other is judged. */
const LANES_OF_A_TENANT = 2;
/** How soon a definition made by another process is noticed. */
const LONGEST_REST_MS = 1000;

/** Judges alarms whenever one of their windows closes. Those of a large definition are shared among the workers. */
@Injectable()
export class WindowCloser {
  readonly loop: BackgroundLoop;
  private readonly tenants: KeyedTasks;
  private readonly inLane = pLimit(LANES);

  constructor(
    private readonly db: Database,
    session: Session,
    private readonly slices: WorkSlices,
    private readonly evaluator: Evaluator,
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOGGER) log: Logger,
  ) {
    this.tenants = new KeyedTasks("close a tenant's windows", log, () => this.loop.wake());
    this.loop = new BackgroundLoop(
      'alarm watcher',
      log,
      () => this.startDue(),
      this.tenants,
    ).onStart(() => session.listen(CLOSE_BATCHES_TOPIC, () => this.loop.wake()));
  }

  /** Returns how long to rest. */
  private async startDue(): Promise<number> {
    const share = { slices: this.slices.held, exceptTenants: this.tenants.busyKeys };
    const next = await findNextClose(this.db.sql, share);
    const restMs = next ? next.getTime() - Date.now() : LONGEST_REST_MS;
    if (restMs > 0) return Math.min(restMs, LONGEST_REST_MS);
    for (const tenantId of await findDueTenants(this.db.sql, share, new Date()))
      this.tenants.start(tenantId, async () => {
        await this.closeDefinitions(tenantId);
        await this.closeBatches(tenantId);
      });
    return 0;
  }

  private async closeDefinitions(tenantId: string): Promise<void> {
    const now = Date.now();
    const share = { tenantId, slices: this.slices.held };
    const limits = { limit: DEFINITIONS_AT_ONCE, mostAlarms: CLOSE_BATCH_SIZE + 1 };
    const due = await this.inLane(() =>
      findDueDefinitions(this.db.sql, share, new Date(now), limits),
    );
    await this.judgeMissedCloses(due, now);
    const closed = due.map((definition) => ({
      ...definition,
      nextCloseAt: new Date(
        nextClose(definition.tree, { now, lateAllowance: this.allowanceOf(definition) }),
      ),
    }));
    for (const large of closed.filter(({ alarmIds }) => alarmIds.length > CLOSE_BATCH_SIZE))
      await this.inLane(() => shareOutClose(this.db.sql, large, new Date(now), CLOSE_BATCH_SIZE));

    const small = closed.filter(({ alarmIds }) => alarmIds.length <= CLOSE_BATCH_SIZE);
    await this.inBatches(
      small.flatMap(({ alarmIds }) => alarmIds),
      (ids) => this.evaluator.evaluate(ids),
    );
    // Only now, so that a crash repeats the close instead of skipping it.
    await setNextCloses(this.db.sql, small);
  }

  private async closeBatches(tenantId: string): Promise<void> {
    const share = { tenantId, slices: this.slices.held };
    const batches = await findCloseBatches(this.db.sql, share, BATCHES_IN_A_TURN);
    const inTurn = pLimit(LANES_OF_A_TENANT);
    const outcomes = await Promise.allSettled(
      batches.map((batch) => inTurn(() => this.inLane(() => this.judgeBatch(batch)))),
    );
    const judged = batches.filter((_, at) => outcomes[at]?.status === 'fulfilled');
    await deleteCloseBatches(
      this.db.sql,
      judged.map(({ id }) => id),
    );
    const failure = outcomes.find((outcome) => outcome.status === 'rejected');
    if (failure) throw failure.reason;
  }

  /** If it has waited until another window closed, it is first judged as of its own close. */
  private async judgeBatch(batch: DueBatch): Promise<void> {
    const { tree, alarmIds, createdAt } = batch;
    const [time, now] = [createdAt.getTime(), Date.now()];
    const isOvertaken =
      nextClose(tree, { now: time, lateAllowance: this.allowanceOf(batch) }) <= now;
    if (isOvertaken && time >= this.oldestBreach(now)) {
      const quiet = await findAlarmsQuietSince(this.db.sql, { alarmIds }, createdAt);
      await this.evaluator.recordBreachesAt(quiet, time);
    }
    await this.evaluator.evaluate(alarmIds);
  }

  /** A breach may have come and gone while nobody closed its windows. */
  private async judgeMissedCloses(due: DueDefinition[], now: number): Promise<void> {
    const oldest = this.oldestBreach(now);
    const missed = due.flatMap((definition) =>
      missedCloses(definition.tree, Math.max(oldest, definition.nextCloseAt.getTime()), {
        now,
        lateAllowance: this.allowanceOf(definition),
      }).map((time) => ({ time, id: definition.id })),
    );
    const byTime = [...groupBy(missed, ({ time }) => time)].sort(([a], [b]) => a - b);
    for (const [time, definitions] of byTime) {
      const definitionIds = definitions.map(({ id }) => id);
      await this.inBatches(
        await findAlarmsQuietSince(this.db.sql, { definitionIds }, new Date(time)),
        (ids) => this.evaluator.recordBreachesAt(ids, time),
      );
    }
  }

  private async inBatches(ids: string[], judge: (ids: string[]) => Promise<void>): Promise<void> {
    for (const batch of chunks(ids, ALARMS_AT_ONCE)) await this.inLane(judge, batch);
  }

  /** An older one is no longer a reason to scale. */
  private oldestBreach(now: number): number {
    return now - this.settings.triggerMaxAge * 1000;
  }

  private allowanceOf({ lateAllowance }: DueDefinition | DueBatch): number | undefined {
    return lateAllowance ?? this.settings.lateAllowance;
  }
}
