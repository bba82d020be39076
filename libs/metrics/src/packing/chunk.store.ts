import { rows, type Sql } from '#platform/database/database';
import { SPAN_MS } from '../rules/layout';
import type { ChunkContent } from './chunk-format';
import { MeasurementChunk } from './chunk.entity';

export type ChunkKey = Pick<MeasurementChunk, 'seriesId' | 'firstTs'>;

/** Of the chunks that the series have in one span, oldest first. */
export function findChunkKeys(tx: Sql, seriesIds: number[], span: number): Promise<ChunkKey[]> {
  return rows<ChunkKey>(
    tx,
    `SELECT series_id AS "seriesId", first_ts AS "firstTs" FROM measurement_chunks
     WHERE series_id = ANY($1) AND first_ts >= $2 AND first_ts < $2 + ${SPAN_MS} ORDER BY first_ts`,
    [seriesIds, span],
  );
}

/** Deletes a chunk and returns it. Undefined if retention has taken it. */
export async function takeChunk(
  tx: Sql,
  { seriesId, firstTs }: ChunkKey,
): Promise<Pick<ChunkContent, 'firstTs' | 'count' | 'data' | 'meta'> | undefined> {
  const [chunk] = await rows<Pick<ChunkContent, 'firstTs' | 'count' | 'data' | 'meta'>>(
    tx,
    `DELETE FROM measurement_chunks WHERE series_id = $1 AND first_ts = $2
     RETURNING first_ts AS "firstTs", count, data, meta`,
    [seriesId, firstTs],
  );
  return chunk;
}

export async function insertChunk(tx: Sql, seriesId: number, chunk: ChunkContent): Promise<void> {
  const { firstTs, lastTs, count, longestGapMs, data, meta } = chunk;
  await tx.query(
    `INSERT INTO measurement_chunks (series_id, first_ts, last_ts, count, longest_gap_ms, data, meta)
     VALUES ($1, $2, $3, $4, $5, $6, $7)`,
    [seriesId, firstTs, lastTs, count, longestGapMs, data, meta],
  );
}

/** Returns how many it deleted, which is at most `limit`. */
export async function deleteChunksBefore(sql: Sql, time: number, limit: number): Promise<number> {
  const [deleted] = await rows<{ count: number }>(
    sql,
    `WITH deleted AS (
       DELETE FROM measurement_chunks WHERE ctid = ANY(ARRAY(
         SELECT ctid FROM measurement_chunks WHERE last_ts < $1 LIMIT $2 FOR UPDATE SKIP LOCKED
       )) RETURNING 1
     ) SELECT count(*) FROM deleted`,
    [time, limit],
  );
  return deleted?.count ?? 0;
}
