import { Inject, Injectable } from '@nestjs/common';
import { PointReader } from '#metrics/reading/point-reader';
import { Buckets } from '#metrics/rules/buckets';
import { findSelectedSeries } from '#metrics/series/series.store';
import { BackgroundLoop } from '#platform/background-loop';
import { Database } from '#platform/database/database';
import { KeyedTasks } from '#platform/keyed-tasks';
import { LOGGER, type Logger } from '#platform/logging';
import { groupBy, sumOf } from '#platform/rules/collections';
import { WorkSlices } from '#platform/workers/work-slices';
import {
  addLoad,
  DAYS_KEPT,
  loadIn,
  slotAt,
  SLOT_MS,
  type SlotLoad,
  slotStart,
} from '../rules/patterns';
import { isSameLoad, trackedMetric } from '../rules/tracking-args';
import { Policy } from '../policies/policy.entity';
import { findProfile, savePastLoads } from './profile.store';
import { takeHistoryToRead, type TrackingPolicy } from './tracking.store';

const POLL_MS = 2000;
const DAY_MS = 86_400_000;

/** Gives a new policy the daily and weekly patterns that its metric's stored history holds, one policy at a time. */
@Injectable()
export class HistoryReader {
  readonly loop: BackgroundLoop;

  constructor(
    private readonly db: Database,
    private readonly reader: PointReader,
    slices: WorkSlices,
    @Inject(LOGGER) log: Logger,
  ) {
    const reads = new KeyedTasks("read a policy's history", log);
    const readNext = async (): Promise<void> => {
      const policy = await takeHistoryToRead(db.sql, slices.held);
      if (!policy) return;
      if (policy.args.adaptive !== false) await this.read(policy);
      setImmediate(() => this.loop.wake());
    };
    const start = (): Promise<number> => {
      reads.start('next', readNext);
      return Promise.resolve(POLL_MS);
    };
    this.loop = new BackgroundLoop('reader of histories', log, start, reads);
  }

  private async read(policy: TrackingPolicy): Promise<void> {
    const { id, tenantId, args } = policy;
    const end = slotStart(Date.now());
    const loads: SlotLoad[] = [];
    for (let to = end; to > end - DAYS_KEPT * DAY_MS; to -= DAY_MS)
      loads.push(...(await this.loadsIn(policy, to - DAY_MS, to)));
    if (loads.length === 0) return;

    const { tracking } = (await this.db.sql.findOneBy(Policy, { tenantId, id })) ?? {};
    if (!tracking || !isSameLoad(tracking, args)) return;
    // What the policy saw for itself stands, since it knew which servers were serving.
    const profile = new Map(await findProfile(this.db.sql, id));
    for (const each of loads.filter(({ slot }) => loadIn(profile, slot) === undefined))
      addLoad(profile, each);
    await savePastLoads(
      this.db.sql,
      [...profile].map(([slotOfDay, past]) => ({ ...past, policyId: id, slotOfDay })),
    );
  }

  /** The sum over the servers, or over a total's series, each counted by the share of the slot in which it reported. */
  private async loadsIn(
    { tenantId, groupId, args }: TrackingPolicy,
    from: number,
    to: number,
  ): Promise<SlotLoad[]> {
    const series = await findSelectedSeries(this.db, tenantId, trackedMetric(args, groupId), {
      from,
      to,
    });
    const bySource = groupBy(series, ({ id, dimensions }) =>
      args.total ? id : (dimensions.hostname ?? id),
    );
    const sources = [...bySource.values()].map((own) => ({ own, slots: new Buckets(SLOT_MS) }));
    await this.reader.scan(
      sources.flatMap(({ own, slots }) => own.map(({ id }) => ({ seriesId: id, from, to, slots }))),
      ({ slots }, points) => slots.add(points),
    );
    const bySlot = groupBy(
      sources.flatMap(({ slots }) => slots.sorted()),
      ({ index }) => index,
    );
    return [...bySlot].map(([index, own]) => ({
      slot: slotAt(index * SLOT_MS, args.timezone),
      load: Math.max(
        0,
        sumOf(own.map(({ sum }) => sum)) / Math.max(...own.map(({ count }) => count)),
      ),
    }));
  }
}
