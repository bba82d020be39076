import { Injectable } from '@nestjs/common';
import type { Part } from '#alarms/rules/expression';
import { PointReader, readDeadline } from '#metrics/reading/point-reader';
import { type Bucket, Buckets } from '#metrics/rules/buckets';
import type { Metric } from '#metrics/rules/metric';
import { findSelectedSeries } from '#metrics/series/series.store';
import { Database } from '#platform/database/database';
import { Refusal } from '#platform/errors';
import { groupBy } from '#platform/rules/collections';
import type { Load } from '../rules/scenario';
import { INTERVALS_BRIDGED, type Steps, usualGap } from '../rules/timeline';

const MAX_SERIES = 50_000;
const CELLS_IN_A_REPLY = 1_000_000;

/** What `AlarmReplay.feed` takes for each function. */
const VALUES: Record<Part['function'], (bucket: Bucket) => number> = {
  avg: ({ sum, count }) => sum / count,
  sum: ({ sum, count }) => sum / count,
  count: () => 0,
  min: ({ min }) => min,
  max: ({ max }) => max,
  last: ({ last }) => last,
};

/** The measurements of one step. */
export interface Cell {
  step: number;
  count: number;
  value: number;
}

export type StoredSeries = Metric & { id: number; first: number; last: number };

/** Reads measurements, step by step. */
@Injectable()
export class StoredHistory {
  constructor(
    private readonly db: Database,
    private readonly reader: PointReader,
  ) {}

  /** Those that a selector matches and that have data in the range, with the times of their ends. */
  async series(
    tenantId: string,
    { name, dimensions }: Metric,
    from: number,
    to: number,
  ): Promise<StoredSeries[]> {
    const found = await findSelectedSeries(
      this.db,
      tenantId,
      { name, dimensions },
      { from, to, limit: MAX_SERIES + 1 },
    );
    if (found.length > MAX_SERIES)
      throw new Refusal(
        'over-limit',
        'BacktestTooLargeError',
        `${name} has over ${MAX_SERIES} series in that time. Shorten it, or add dimensions.`,
      );
    const ranges = found.map(({ id }) => ({ seriesId: id, from, to }));
    const options = { deadline: readDeadline() };
    const firsts = await this.reader.ends(ranges, 'first', options);
    const lasts = await this.reader.ends(ranges, 'last', options);
    return found.flatMap((series, at) => {
      const [first, last] = [firsts[at], lasts[at]];
      return first && last ? { ...series, first: first.time, last: last.time } : [];
    });
  }

  /** The cells of each pool of series, oldest first. The ids come from `series`, which is scoped to the tenant. */
  async cells(
    pools: number[][],
    of: Part['function'],
    { from, stepMs, count }: Steps,
  ): Promise<Cell[][]> {
    const totals = pools.map((ids) => ({ ids, buckets: new Buckets(stepMs, from) }));
    await this.reader.scan(
      totals.flatMap(({ ids, buckets }) =>
        ids.map((seriesId) => ({ seriesId, from, to: from + count * stepMs, buckets })),
      ),
      ({ buckets }, points) => buckets.add(points),
      { deadline: readDeadline() },
    );
    return totals.map(({ buckets }) =>
      buckets
        .sorted()
        .map((each) => ({ step: each.index, count: each.count, value: VALUES[of](each) })),
    );
  }

  /** The sum over the series. Each measurement stands until the next of its series is due. */
  async load(series: StoredSeries[], steps: Steps): Promise<Omit<Load, 'isTotal'>> {
    const values = new Float64Array(steps.count).fill(NaN);
    const paces: number[] = [];
    for (const batch of inBatches(series, steps.stepMs)) {
      const hosts = await this.cells(
        batch.map((host) => host.map(({ id }) => id)),
        'avg',
        steps,
      );
      for (const cells of hosts.filter(({ length }) => length > 0)) {
        const gap = usualGap(cells.slice(0, 1000).map(({ step }) => step)) ?? 1;
        paces.push((gap * steps.stepMs) / (cells[cells.length >> 1]?.count ?? 1));
        addHeld(values, cells, gap);
      }
    }
    return { values, intervalMs: paces.sort((a, b) => a - b)[paces.length >> 1] ?? steps.stepMs };
  }
}

/** As in live tracking, a server's several series count as one. */
function inBatches(series: StoredSeries[], stepMs: number): StoredSeries[][][] {
  const batches: StoredSeries[][][] = [];
  let room = 0;
  for (const host of groupBy(series, (each) => each.dimensions.hostname ?? each).values()) {
    const size = Math.max(...host.map(({ first, last }) => (last - first) / stepMs + 1));
    if (size > room) {
      batches.push([]);
      room = CELLS_IN_A_REPLY;
    }
    batches.at(-1)?.push(host);
    room -= size;
  }
  return batches;
}

function addHeld(values: Float64Array, cells: Cell[], gap: number): void {
  cells.forEach(({ step, value }, index) => {
    const next = cells[index + 1]?.step ?? Infinity;
    const end = Math.min(values.length, next - step <= INTERVALS_BRIDGED * gap ? next : step + gap);
    for (let at = step; at < end; at++) values[at] = (values[at] || 0) + value;
  });
}
