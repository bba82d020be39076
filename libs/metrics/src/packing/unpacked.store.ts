import { rows, type Sql } from '#platform/database/database';
import { POINT_BYTES, type StoredBatch } from '../measurements/batch-format';
import { MOST_ROWS, MOST_WEIGHT, weightOf } from '../measurements/read-limits';
import { SPAN_MS } from '../rules/layout';

/** Steps through the primary key, from each block's oldest row to the next block's. */
const OLDEST_OF_BLOCKS = `RECURSIVE oldest AS (
  (SELECT block, last_ts FROM measurement_batches ORDER BY block, last_ts LIMIT 1)
  UNION ALL
  SELECT next.* FROM oldest, LATERAL (
    SELECT block, last_ts FROM measurement_batches WHERE block > oldest.block ORDER BY block, last_ts LIMIT 1
  ) AS next
)`;

/** Of every tenant: the blocks that have unpacked points from before a time. */
export async function findBlocksBefore(sql: Sql, time: number): Promise<number[]> {
  const found = await rows<{ block: number }>(
    sql,
    `WITH ${OLDEST_OF_BLOCKS} SELECT block FROM oldest WHERE last_ts < $1`,
    [time],
  );
  return found.map(({ block }) => block);
}

/**
 * Deletes and returns rows of the block's oldest span, if that is before a time. It takes the earliest
 * to arrive, so that the rows which stay are newer than anything in a chunk.
 */
export function takeOldestBatches(tx: Sql, block: number, before: number): Promise<StoredBatch[]> {
  return rows<StoredBatch>(
    tx,
    `WITH span AS (
       SELECT min(last_ts) / ${SPAN_MS} * ${SPAN_MS} AS start FROM measurement_batches WHERE block = $1 AND last_ts < $2
     ), earliest AS (
       SELECT ctid AS place, id, ${weightOf(`length(data) / ${POINT_BYTES}`, true)} AS weight FROM measurement_batches
       WHERE block = $1 AND last_ts >= (SELECT start FROM span) AND last_ts < (SELECT start + ${SPAN_MS} FROM span)
       ORDER BY id LIMIT ${MOST_ROWS}
     )
     DELETE FROM measurement_batches WHERE ctid = ANY(ARRAY(
       SELECT place FROM (SELECT place, sum(weight) OVER (ORDER BY id) AS total FROM earliest) AS running
       WHERE total <= ${MOST_WEIGHT}
     )) RETURNING id, first_ts AS "firstTs", data, meta`,
    [block, before],
  );
}

export async function deleteBatchesBefore(sql: Sql, block: number, time: number): Promise<void> {
  await sql.query(`DELETE FROM measurement_batches WHERE block = $1 AND last_ts < $2`, [
    block,
    time,
  ]);
}
