import type { Points } from './points';

/** What is known of the points in one stretch of time. */
export interface Bucket {
  index: number;
  count: number;
  sum: number;
  min: number;
  max: number;
  /** The value of the newest point, and its time. */
  last: number;
  lastAt: number;
}

/** Totals points of any number of series. Bucket `n` starts at `origin + n × widthMs`. */
export class Buckets {
  private readonly byIndex = new Map<number, Bucket>();

  constructor(
    private readonly widthMs: number,
    private readonly origin = 0,
  ) {}

  /** Of those that have points. */
  get size(): number {
    return this.byIndex.size;
  }

  add({ times, values }: Points): void {
    let bucket: Bucket | undefined;
    let end = -Infinity;
    for (let at = 0; at < times.length; at++) {
      const time = times[at] as number;
      const value = values[at] as number;
      if (!bucket || time >= end) {
        bucket = this.bucketAt(Math.floor((time - this.origin) / this.widthMs));
        end = this.origin + (bucket.index + 1) * this.widthMs;
      }
      bucket.count++;
      bucket.sum += value;
      if (value < bucket.min) bucket.min = value;
      if (value > bucket.max) bucket.max = value;
      if (time > bucket.lastAt) {
        bucket.last = value;
        bucket.lastAt = time;
      }
    }
  }

  /** Oldest first. */
  sorted(): Bucket[] {
    return [...this.byIndex.values()].sort((a, b) => a.index - b.index);
  }

  /** Forgets all but the oldest, and returns those. */
  keepFirst(count: number): Bucket[] {
    const sorted = this.sorted();
    for (const { index } of sorted.splice(count)) this.byIndex.delete(index);
    return sorted;
  }

  private bucketAt(index: number): Bucket {
    let bucket = this.byIndex.get(index);
    if (!bucket) {
      bucket = { index, count: 0, sum: 0, min: Infinity, max: -Infinity, last: NaN, lastAt: -1 };
      this.byIndex.set(index, bucket);
    }
    return bucket;
  }
}
