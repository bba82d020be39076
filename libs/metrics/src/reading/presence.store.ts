import { rows, type Sql } from '#platform/database/database';
import { BLOCK_SIZE, SPAN_MS } from '../rules/layout';
import type { SeriesRange } from '../rules/points';

// Each argument here is SQL. The subqueries end in OFFSET 0 or LIMIT, which keeps each an index probe.

/** The batches of a block that overlap a range. None crosses the end of its span, which bounds the index scan. */
export function batchesIn(block: string, members: string, from: string, to: string): string {
  return `measurement_batches WHERE block = ${block} AND members & ${members} <> 0
    AND last_ts >= ${from} AND last_ts < (${to} - 1) / ${SPAN_MS} * ${SPAN_MS} + ${SPAN_MS} AND first_ts < ${to}`;
}

export function chunksIn(series: string, from: string, to: string): string {
  return `measurement_chunks WHERE series_id = ${series}
    AND first_ts > ${from} - ${SPAN_MS} AND first_ts < ${to} AND last_ts >= ${from}`;
}

export function legacyPointsIn(series: string, from: string, to: string): string {
  return `legacy_measurements WHERE series_id = ${series} AND ts >= ${from} AND ts < ${to}`;
}

function batchesOfSeriesIn(series: string, from: string, to: string): string {
  const bit = `(1 << (${series} % ${BLOCK_SIZE})::int)`;
  return batchesIn(`${series} / ${BLOCK_SIZE}`, bit, from, to);
}

function anyOf(...sources: string[]): string {
  return `(${sources.map((source) => `EXISTS (SELECT FROM ${source} OFFSET 0)`).join(' OR ')})`;
}

/** Holds if the series has a point in the range. It also holds for some that only have points just outside it. */
export function mayHavePoints(
  series: string,
  from = '0::bigint',
  to = String(Number.MAX_SAFE_INTEGER),
): string {
  return anyOf(
    batchesOfSeriesIn(series, from, to),
    chunksIn(series, from, to),
    legacyPointsIn(series, from, to),
  );
}

/** Holds only if the series has a point in the range, and does for nearly all that have. */
export function surelyHasPoints(series: string, from: string, to: string): string {
  return anyOf(
    `${batchesOfSeriesIn(series, from, to)} AND first_ts >= ${from} AND last_ts < ${to}`,
    `${chunksIn(series, from, to)} AND (first_ts >= ${from} OR last_ts < ${to} OR ${to} - ${from} >= longest_gap_ms)`,
    legacyPointsIn(series, from, to),
  );
}

export type End = 'first' | 'last';

const RANGE = ['series', 'from_ts', 'to_ts'] as const;
const boundsBy = (pick: 'min' | 'max', ...candidates: string[]): string => `
  SELECT (SELECT ${pick}(time) FROM ((${candidates.join(' LIMIT 1) UNION ALL (')} LIMIT 1)) AS candidate(time)) AS time
  FROM unnest($1::bigint[], $2::bigint[], $3::bigint[]) WITH ORDINALITY AS wanted(${RANGE.join()}, place) ORDER BY place`;

const BOUNDS: Record<End, string> = {
  first: boundsBy(
    'min',
    `SELECT last_ts FROM ${batchesOfSeriesIn(...RANGE)} ORDER BY last_ts`,
    `SELECT CASE WHEN first_ts >= from_ts THEN first_ts ELSE last_ts END FROM ${chunksIn(...RANGE)} ORDER BY first_ts`,
    `SELECT ts FROM ${legacyPointsIn(...RANGE)} ORDER BY ts`,
  ),
  last: boundsBy(
    'max',
    `SELECT first_ts FROM ${batchesOfSeriesIn(...RANGE)} ORDER BY last_ts DESC`,
    `SELECT CASE WHEN last_ts < to_ts THEN last_ts ELSE first_ts END FROM ${chunksIn(...RANGE)} ORDER BY first_ts DESC`,
    `SELECT ts FROM ${legacyPointsIn(...RANGE)} ORDER BY ts DESC`,
  ),
};

/** For each range, how far in from that end to read for a point. Null if the range has none. */
export async function findBounds(
  sql: Sql,
  ranges: readonly SeriesRange[],
  end: End,
): Promise<(number | null)[]> {
  const found = await rows<{ time: number | null }>(sql, BOUNDS[end], [
    ranges.map(({ seriesId }) => seriesId),
    ranges.map(({ from }) => from),
    ranges.map(({ to }) => to),
  ]);
  return found.map(({ time }) => time);
}
