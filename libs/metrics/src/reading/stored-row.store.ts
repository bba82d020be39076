import { rows, type Sql } from '#platform/database/database';
import { POINT_BYTES } from '../measurements/batch-format';
import { MOST_ROWS, MOST_WEIGHT, weightOf } from '../measurements/read-limits';
import { BLOCK_SIZE, SPAN_MS } from '../rules/layout';
import { batchesIn, chunksIn, legacyPointsIn } from './presence.store';

/** Some series of one block, as bits, and the time that is wanted of them. */
export interface BlockRange {
  block: number;
  members: number;
  from: number;
  to: number;
}

/** A row of release 0.1.0 comes in the form of a batch with one point. */
export interface StoredRow {
  /** Of its range, from 1. */
  place: number;
  kind: 'batch' | 'chunk' | 'legacy';
  /** A batch's id, or else the series' slot. */
  id: number;
  firstTs: number;
  lastTs: number;
  weight: number;
  count: number;
  /** Null in the rows that are beyond the limits. */
  data: Buffer | null;
  meta: Buffer | null;
}

const OF_SLOT = [`wanted.block * ${BLOCK_SIZE} + slot`, 'from_ts', 'to_ts'] as const;
const WANTED_SLOTS = `wanted, LATERAL (
  SELECT slot FROM generate_series(0, ${BLOCK_SIZE - 1}) AS slot WHERE wanted.members & (1 << slot) <> 0 OFFSET 0
) AS slots`;

/** One statement, so that a point which is being packed is seen in one place or the other. */
const statementFor = (withMeta: boolean): string => `
  WITH wanted AS (
    SELECT * FROM unnest($1::bigint[], $2::int[], $3::bigint[], $4::bigint[])
      WITH ORDINALITY AS wanted(block, members, from_ts, to_ts, place)
  ), found AS (
    SELECT place, 'batch' AS kind, batch.* FROM wanted, LATERAL (
      SELECT id, first_ts, last_ts, length(data) / ${POINT_BYTES} AS count, data, meta
      FROM ${batchesIn('wanted.block', 'wanted.members', 'from_ts', 'to_ts')} OFFSET 0
    ) AS batch
    UNION ALL
    SELECT place, 'chunk', slot, chunk.* FROM ${WANTED_SLOTS}, LATERAL (
      SELECT first_ts, last_ts, count, data, meta FROM ${chunksIn(...OF_SLOT)} OFFSET 0
    ) AS chunk
    WHERE (SELECT min(last_ts) FROM measurement_chunks WHERE last_ts >= $5) < $6::bigint + ${SPAN_MS}
    UNION ALL
    SELECT place, 'legacy', slot, ts, ts, 1, set_byte('\\x0000000000', 0, slot) || float8send(value), meta
    FROM ${WANTED_SLOTS}, LATERAL (
      SELECT ts, value, ${withMeta ? `convert_to('[' || value_meta::text || ']', 'UTF8')` : 'NULL::bytea'} AS meta
      FROM ${legacyPointsIn(...OF_SLOT)} OFFSET 0
    ) AS point
    WHERE EXISTS (SELECT FROM legacy_measurements)
    LIMIT ${MOST_ROWS + 1}
  )
  SELECT place, kind, id, first_ts AS "firstTs", last_ts AS "lastTs", weight, count,
    CASE WHEN fits THEN data END AS data, CASE WHEN fits AND ${withMeta} THEN meta END AS meta
  FROM (
    SELECT *, sum(weight) OVER so_far <= ${MOST_WEIGHT} AND count(*) OVER so_far <= ${MOST_ROWS} AS fits
    FROM (SELECT *, ${weightOf('count', withMeta)} AS weight FROM found) AS weighed
    WINDOW so_far AS (ROWS UNBOUNDED PRECEDING)
  ) AS limited`;

const [WITH_META, WITHOUT_META] = [statementFor(true), statementFor(false)];

/** The rows that may have points in the ranges. If the last has no `data`, there were too many. */
export function findStoredRows(
  sql: Sql,
  ranges: readonly BlockRange[],
  withMeta: boolean,
): Promise<StoredRow[]> {
  const [starts, ends] = [ranges.map(({ from }) => from), ranges.map(({ to }) => to)];
  return rows<StoredRow>(sql, withMeta ? WITH_META : WITHOUT_META, [
    ranges.map(({ block }) => block),
    ranges.map(({ members }) => members),
    starts,
    ends,
    Math.min(...starts),
    Math.max(...ends),
  ]);
}
