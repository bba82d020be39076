import { Injectable } from '@nestjs/common';
import { PointReader } from '#metrics/reading/point-reader';
import { clip, overlay, type Points, type SeriesRange } from '#metrics/rules/points';
import { Database } from '#platform/database/database';
import { groupBy, sumOf, unique } from '#platform/rules/collections';
import type { Billing } from '../rules/billing';
import {
  groupDemand,
  type GroupDemand,
  type SeriesWindow,
  warmTimesOf,
} from '../rules/group-demand';
import { trackedMetric, type Tracking } from '../rules/tracking-args';
import { findTrackedSeries, findTrackedServers, type TrackedSeries } from './demand.store';

/** How far before an empty window to look for measurements that came too late. */
const LATE_LOOKBACK_MS = 3_600_000;

export interface DemandQuery {
  tenantId: string;
  groupId: string;
  args: Tracking;
  /** The end of the window. */
  at: number;
  billing?: Billing;
}

/** For a total, it starts a window early, to tell which series are new. */
interface SeriesRead extends TrackedSeries, SeriesRange {
  windowStart: number;
  warmAt?: number | null;
  pieces: Points[];
}

/** Reads the load of any number of policies' groups at once. */
@Injectable()
export class DemandReader {
  constructor(
    private readonly db: Database,
    private readonly reader: PointReader,
  ) {}

  async read(queries: readonly DemandQuery[]): Promise<(GroupDemand & { newestAt?: number })[]> {
    const serversOf = groupBy(
      await findTrackedServers(this.db.sql, unique(queries.map(({ groupId }) => groupId))),
      ({ groupId }) => groupId,
    );
    const selectors = queries.map(({ tenantId, groupId, args }) => ({
      tenantId,
      ...trackedMetric(args, groupId),
      warmAt: warmTimesOf(serversOf.get(groupId) ?? [], args),
    }));
    const seriesOf = groupBy(
      await findTrackedSeries(this.db.sql, selectors),
      ({ place }) => place - 1,
    );
    const reads = queries.map(({ args, at }, index) => {
      const warmAt = new Map(Object.entries(selectors[index]?.warmAt ?? {}));
      return (seriesOf.get(index) ?? []).map((series): SeriesRead => ({
        ...series,
        from: at - args.window * (args.total ? 2000 : 1000),
        to: at,
        windowStart: at - args.window * 1000,
        warmAt: warmAt.get(series.hostname ?? ''),
        pieces: [],
      }));
    });
    await this.reader.scan(reads.flat(), ({ pieces }, points) => pieces.push(points));

    const windows = reads.map((own) => own.flatMap((read) => windowOf(read) ?? []));
    const newest = await this.newestBefore(
      reads.filter((_, index) => !windows[index]?.length).flat(),
    );
    return queries.map(({ groupId, args, at, billing }, index) => ({
      ...groupDemand(args, serversOf.get(groupId) ?? [], windows[index] ?? [], at, billing),
      newestAt: newest.get(index + 1),
    }));
  }

  /** By the place of their query. */
  private async newestBefore(reads: SeriesRead[]): Promise<Map<number, number>> {
    const points = await this.reader.ends(
      reads.map(({ seriesId, windowStart: to }) => ({ seriesId, from: to - LATE_LOOKBACK_MS, to })),
      'last',
    );
    const newest = new Map<number, number>();
    reads.forEach(({ place }, at) => {
      const time = points[at]?.time ?? 0;
      if (time > (newest.get(place) ?? 0)) newest.set(place, time);
    });
    return newest;
  }
}

function windowOf(read: SeriesRead): SeriesWindow | undefined {
  const { hostname, staleAt, from, to, windowStart, warmAt } = read;
  const all = overlay(read.pieces);
  const window = clip(all, windowStart, to);
  const { times, values } = window;
  const [firstAt, lastAt, last] = [times[0], times.at(-1), values.at(-1)];
  if (firstAt === undefined || lastAt === undefined || last === undefined) return undefined;
  const warm = clip(window, warmAt ?? to, to).values;
  return {
    hostname,
    average: sumOf(values) / values.length,
    warmAverage: warm.length > 0 ? sumOf(warm) / warm.length : null,
    count: values.length,
    firstAt,
    lastAt,
    last,
    isStale: staleAt !== null && staleAt >= lastAt && staleAt < to,
    isNew: from < windowStart && all.times.length === times.length,
  };
}
