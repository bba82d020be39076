import { Injectable } from '@nestjs/common';
import { Database, LONGEST_READ_SECONDS, tookTooLong } from '#platform/database/database';
import { Refusal } from '#platform/errors';
import { chunks, groupBy } from '#platform/rules/collections';
import { decodeBatches } from '../measurements/batch-format';
import { decodeChunk } from '../packing/chunk-format';
import { slotOf } from '../rules/layout';
import { clip, overlayInPieces, type Points, type SeriesRange } from '../rules/points';
import { type End, findBounds } from './presence.store';
import { type BlockRead, planReads, splitRead, stillWanted } from './read-plan';
import { findStoredRows, type StoredRow } from './stored-row.store';

const BOUNDS_AT_ONCE = 1000;

export interface ReadOptions {
  withMeta?: boolean;
  /** From `readDeadline`, for a read whose cost the caller's filters decide. */
  deadline?: number;
}

export interface TimedValue {
  time: number;
  value: number;
}

type WholeRow = StoredRow & { data: Buffer };

export function readDeadline(): number {
  return Date.now() + LONGEST_READ_SECONDS * 1000;
}

/** The one way to stored points, wherever they are. The caller has scoped the series' ids to a tenant. */
@Injectable()
export class PointReader {
  constructor(private readonly db: Database) {}

  /**
   * Calls `visit` with each range's points, oldest first, in pieces that are never empty and must not be
   * changed. It may lower the `to` of any range, and later points are then not read.
   */
  async scan<Range extends SeriesRange>(
    ranges: readonly Range[],
    visit: (range: Range, points: Points) => void,
    { withMeta = false, deadline = Infinity }: ReadOptions = {},
  ): Promise<void> {
    const queue = planReads(ranges);
    for (let next = queue.shift(); next; next = queue.shift()) {
      const read = stillWanted(next);
      if (read.length === 0) continue;
      if (Date.now() > deadline) throw tookTooLong();
      const found = await findStoredRows(this.db.prepared.sql, read, withMeta);
      if (found.every(isWhole)) {
        for (const [place, own] of groupBy(found, (row) => row.place))
          visitBlock(read[place - 1] as BlockRead<Range>, own, visit);
        continue;
      }
      const parts = splitRead(read, found);
      if (parts.length === 0) throw tooManyRepeats();
      queue.unshift(...parts);
    }
  }

  /** The first or last point of each range, however far in that is. */
  async ends(
    ranges: readonly SeriesRange[],
    end: End,
    options: ReadOptions = {},
  ): Promise<(TimedValue | undefined)[]> {
    const points = ranges.map((): TimedValue | undefined => undefined);
    const all = ranges.map(({ seriesId, from, to }, index) => ({ seriesId, from, to, index }));
    for (let open of chunks(all, BOUNDS_AT_ONCE)) {
      // A row that straddles the range's edge may have its points outside, and then the next is tried.
      while ((open = open.filter(({ from, to, index }) => from < to && !points[index])).length) {
        const bounds = await findBounds(this.db.prepared.sql, open, end);
        const cuts = open.flatMap((range, at) => cutAt(range, bounds[at] ?? undefined, end));
        await this.scan(
          cuts.map(({ near }) => near),
          ({ index }, { times, values }) => {
            if (end === 'first' && points[index]) return;
            const at = end === 'first' ? 0 : times.length - 1;
            points[index] = { time: times[at] as number, value: values[at] as number };
          },
          options,
        );
        open = cuts.map(({ far }) => far);
      }
    }
    return points;
  }
}

/** `near` is the part from the wanted end to the bound. */
function cutAt<Range extends SeriesRange>(
  range: Range,
  bound: number | undefined,
  end: End,
): { near: Range; far: Range }[] {
  if (bound === undefined) return [];
  const cut = end === 'first' ? Math.min(range.to, bound + 1) : Math.max(range.from, bound);
  const [before, after] = [
    { ...range, to: cut },
    { ...range, from: cut },
  ];
  return [end === 'first' ? { near: before, far: after } : { near: after, far: before }];
}

function isWhole(row: StoredRow): row is WholeRow {
  return row.data !== null;
}

/** For one time, a batch overrides a chunk, and a chunk overrides a row of release 0.1.0. */
function visitBlock<Range extends SeriesRange>(
  read: BlockRead<Range>,
  found: WholeRow[],
  visit: (range: Range, points: Points) => void,
): void {
  const {
    legacy = [],
    chunk = [],
    batch = [],
  } = Object.fromEntries(groupBy(found, ({ kind }) => kind));
  const [old, recent] = [decodeBatches(legacy, read.members), decodeBatches(batch, read.members)];
  const chunksOf = groupBy(
    chunk.sort((a, b) => a.firstTs - b.firstTs),
    ({ id }) => id,
  );
  const piecesOf: Points[][] = [];
  for (const range of read.ranges) {
    const slot = slotOf(range.seriesId);
    piecesOf[slot] ??= overlayInPieces(
      [old[slot], ...(chunksOf.get(slot) ?? []).map(decodeChunk), recent[slot]].filter(
        (layer) => layer !== undefined,
      ),
    );
    for (const piece of piecesOf[slot]) {
      const own = clip(piece, Math.max(read.from, range.from), Math.min(read.to, range.to));
      if (own.times.length > 0) visit(range, own);
    }
  }
}

function tooManyRepeats(): Refusal {
  return new Refusal(
    'over-limit',
    'QueryTooLargeError',
    "One moment was written thousands of times, and can be read once it has been packed. Check the sender's clock.",
  );
}
