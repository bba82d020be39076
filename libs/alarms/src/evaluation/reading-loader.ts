import { Injectable } from '@nestjs/common';
import { PointReader, type TimedValue } from '#metrics/reading/point-reader';
import { type Bucket, Buckets } from '#metrics/rules/buckets';
import type { SeriesRange } from '#metrics/rules/points';
import { findStaleTimes } from '#metrics/series/series.store';
import { Database } from '#platform/database/database';
import { type Expression, type Part, partsOf, selectorIndexes } from '../rules/expression';
import type { Reading } from '../rules/judge';
import { type Clock, windowsOf } from '../rules/windows';
import type { Member } from './evaluation.store';

const VALUES: Record<Exclude<Part['function'], 'last'>, (bucket: Bucket) => number> = {
  min: ({ min }) => min,
  max: ({ max }) => max,
  sum: ({ sum }) => sum,
  avg: ({ sum, count }) => sum / count,
  count: ({ count }) => count,
};

/** What one part of a definition reads at present, for any of its alarms. */
export interface PartQuery {
  part: Part;
  selector: number;
  periodMs: number;
  from: number;
  to: number;
}

export function queriesOf(tree: Expression, clock: Clock): PartQuery[] {
  const selectors = selectorIndexes(tree);
  return partsOf(tree).map((part, index) => {
    const { periodMs, first, last } = windowsOf(part, clock);
    const selector = selectors[index] ?? 0;
    return { part, selector, periodMs, from: first * periodMs, to: (last + 1) * periodMs };
  });
}

/** One member's share of a part. Any function but `last` has `buckets`, which all its members share. */
interface MemberRead extends SeriesRange {
  since: number;
  hasEnded: boolean;
  buckets?: Buckets;
  newest?: TimedValue;
}

@Injectable()
export class ReadingLoader {
  constructor(
    private readonly db: Database,
    private readonly reader: PointReader,
  ) {}

  /** For each alarm and each of its parts, the readings that the rule needs, oldest first. */
  async load(
    alarms: readonly { queries: PartQuery[]; members: Member[] }[],
  ): Promise<Reading[][][]> {
    const all: MemberRead[] = [];
    const byAlarm = alarms.map(({ queries, members }) =>
      queries.map((query) => {
        const reads = readsOf(query, members);
        for (const read of reads) all.push(read);
        return { query, reads };
      }),
    );
    await this.reader.scan(all, (read, points) => {
      if (read.buckets) return read.buckets.add(points);
      read.newest = { time: points.times.at(-1) as number, value: points.values.at(-1) as number };
    });
    await this.completeNewest(all.filter(({ buckets }) => !buckets));
    return byAlarm.map((parts) => parts.map(({ query, reads }) => readingsOf(query, reads)));
  }

  /** `last` takes the newest point, however old. Older ones are looked for only if the windows have none. */
  private async completeNewest(reads: MemberRead[]): Promise<void> {
    if (reads.length === 0) return;
    const silent = reads.filter(({ newest }) => !newest);
    const [older, staleTimes] = await Promise.all([
      this.reader.ends(
        silent.map(({ seriesId, since, from, to }) => ({
          seriesId,
          from: since,
          to: Math.min(from, to),
        })),
        'last',
      ),
      findStaleTimes(
        this.db.prepared.sql,
        reads.map(({ seriesId }) => seriesId),
      ),
    ]);
    silent.forEach((read, at) => (read.newest = older[at]));
    for (const read of reads)
      read.hasEnded ||= (staleTimes.get(read.seriesId) ?? -1) >= (read.newest?.time ?? 0);
  }
}

function readsOf(
  { part, selector, periodMs, from, to }: PartQuery,
  members: Member[],
): MemberRead[] {
  const buckets = part.function === 'last' ? undefined : new Buckets(periodMs);
  return members
    .filter(([own]) => own === selector)
    .map(([, seriesId, since, until]) => ({
      seriesId,
      from: Math.max(from, since),
      to: Math.min(to, until ?? to),
      since,
      hasEnded: until !== null,
      buckets,
    }));
}

function readingsOf({ part, periodMs }: PartQuery, reads: MemberRead[]): Reading[] {
  if (part.function !== 'last') {
    const valueOf = VALUES[part.function];
    return (reads[0]?.buckets?.sorted() ?? []).map((each) => ({
      window: each.index,
      value: valueOf(each),
    }));
  }
  // A series that goes on is preferred to one that has ended.
  return reads
    .flatMap(({ newest, hasEnded, seriesId }) => (newest ? { ...newest, hasEnded, seriesId } : []))
    .sort(
      (a, b) =>
        Number(a.hasEnded) - Number(b.hasEnded) || b.time - a.time || a.seriesId - b.seriesId,
    )
    .slice(0, 1)
    .map(({ time, value, hasEnded }) => ({ window: Math.floor(time / periodMs), value, hasEnded }));
}
