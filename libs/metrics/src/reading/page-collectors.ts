import { Buckets } from '../rules/buckets';
import type { Points, ValueMeta } from '../rules/points';

export const STATISTICS = ['avg', 'min', 'max', 'sum', 'count'] as const;
export type Statistic = (typeof STATISTICS)[number];
export type Statistics = Record<Statistic | 'ts', number>;

export interface Point {
  seriesId: number;
  ts: number;
  value: number;
  valueMeta?: ValueMeta | null;
}

/** Gathers the oldest rows of a pool of series, in memory that its limit bounds. */
export interface PageCollector<Row> {
  /** Returns a time from which no point can make the page, whenever it has learnt of one. */
  add(seriesId: number, points: Points): number | undefined;
  /** Oldest first, and no more than the limit. */
  rows(): Row[];
}

export class PointCollector implements PageCollector<Point> {
  private readonly points: Point[] = [];
  private trimAt: number;

  constructor(private readonly limit: number) {
    this.trimAt = limit;
  }

  add(seriesId: number, { times, values, metas }: Points): number | undefined {
    times.slice(0, this.limit).forEach((ts, at) => {
      this.points.push({ seriesId, ts, value: values[at] as number, valueMeta: metas[at] });
    });
    if (this.points.length < this.trimAt) return undefined;
    this.trimAt = 2 * this.limit;
    return (this.rows().at(-1) as Point).ts + 1;
  }

  rows(): Point[] {
    this.points.sort((a, b) => a.ts - b.ts || a.seriesId - b.seriesId).splice(this.limit);
    return this.points;
  }
}

/** Periods start at multiples since the epoch. Empty ones are left out. */
export class StatisticsCollector implements PageCollector<Statistics> {
  private readonly buckets: Buckets;
  private trimAt: number;

  constructor(
    private readonly limit: number,
    private readonly periodMs: number,
  ) {
    this.buckets = new Buckets(periodMs);
    this.trimAt = limit;
  }

  add(_: number, points: Points): number | undefined {
    this.buckets.add(points);
    if (this.buckets.size < this.trimAt) return undefined;
    this.trimAt = 2 * this.limit;
    return (this.rows().at(-1) as Statistics).ts + this.periodMs;
  }

  rows(): Statistics[] {
    return this.buckets.keepFirst(this.limit).map(({ index, count, sum, min, max }) => ({
      ts: index * this.periodMs,
      avg: sum / count,
      min,
      max,
      sum,
      count,
    }));
  }
}
