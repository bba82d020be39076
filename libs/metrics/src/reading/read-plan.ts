import { chunks, sumOf } from '#platform/rules/collections';
import { MOST_ROWS, MOST_WEIGHT } from '../measurements/read-limits';
import { blockOf, slotOf, spanStart } from '../rules/layout';
import type { SeriesRange } from '../rules/points';
import type { BlockRange, StoredRow } from './stored-row.store';

const BLOCKS_IN_A_STATEMENT = 1000;
/** Rows are not spread evenly, so each part aims at this share of the limits. */
const FILL = 0.8;

/** Ranges of one block that are read together. */
export interface BlockRead<Range> extends BlockRange {
  ranges: Range[];
}

/** What one statement reads. */
export type Read<Range> = BlockRead<Range>[];

export function planReads<Range extends SeriesRange>(ranges: readonly Range[]): Read<Range>[] {
  const byBlock = new Map<number, BlockRead<Range>[]>();
  for (const range of ranges) {
    const { seriesId, from, to } = range;
    if (from >= to) continue;
    const block = blockOf(seriesId);
    let reads = byBlock.get(block);
    if (!reads) byBlock.set(block, (reads = []));
    // Ranges that are far apart in time are not read as one.
    let read = reads.find(
      (each) => spanStart(each.from) === spanStart(from) && spanStart(each.to) === spanStart(to),
    );
    if (!read) reads.push((read = { block, members: 0, from, to, ranges: [] }));
    read.members |= 1 << slotOf(seriesId);
    read.from = Math.min(read.from, from);
    read.to = Math.max(read.to, to);
    read.ranges.push(range);
  }
  return chunks([...byBlock.values()].flat(), BLOCKS_IN_A_STATEMENT);
}

/** Leaves out what is no longer wanted, since a range's `to` may have been lowered. */
export function stillWanted<Range extends SeriesRange>(read: Read<Range>): Read<Range> {
  return read.flatMap((each) => {
    const to = each.ranges.reduce((latest, range) => Math.max(latest, range.to), -Infinity);
    return to > each.from ? { ...each, to: Math.min(to, each.to) } : [];
  });
}

/** Smaller reads in place of one that found too much, in the order of time. None if it cannot be split. */
export function splitRead<Range extends SeriesRange>(
  read: Read<Range>,
  found: readonly StoredRow[],
): Read<Range>[] {
  const weight = sumOf(found.map((row) => row.weight));
  const parts = Math.ceil(Math.max(weight / MOST_WEIGHT, found.length / MOST_ROWS) / FILL);
  const [only] = read;
  if (!only || read.length > 1) return chunks(read, Math.ceil(read.length / parts));

  // A batch has all the series of its block, so only reading less time helps there.
  const ofBatches = found.filter(({ kind }) => kind === 'batch');
  const isMostlyBatches = sumOf(ofBatches.map((row) => row.weight)) > weight / 2;
  const bySeries = isMostlyBatches ? [] : splitBySeries(only, parts);
  return (bySeries.length > 1 ? bySeries : splitByTime(only, parts, found)).map((part) => [part]);
}

function splitBySeries<Range extends SeriesRange>(
  read: BlockRead<Range>,
  parts: number,
): BlockRead<Range>[] {
  const ids = [...new Set(read.ranges.map(({ seriesId }) => seriesId))];
  return chunks(ids, Math.ceil(ids.length / parts)).map((own) => ({
    ...read,
    members: own.reduce((bits, id) => bits | (1 << slotOf(id)), 0),
    ranges: read.ranges.filter(({ seriesId }) => own.includes(seriesId)),
  }));
}

function splitByTime<Range>(
  read: BlockRead<Range>,
  parts: number,
  found: readonly StoredRow[],
): BlockRead<Range>[] {
  const start = Math.max(read.from, Math.min(...found.map(({ firstTs }) => firstTs)));
  const end = Math.min(read.to, Math.max(...found.map(({ lastTs }) => lastTs)) + 1);
  if (end - start < 2) return [];
  const width = Math.ceil((end - start) / parts);
  const starts = [read.from];
  for (let cut = start + width; cut < end; cut += width) starts.push(cut);
  return starts.map((from, at) => ({ ...read, from, to: starts[at + 1] ?? read.to }));
}
