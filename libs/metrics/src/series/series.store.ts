import { type Database, rows, type Sql } from '#platform/database/database';
import { mayHavePoints } from '../reading/presence.store';
import type { Dimensions, Metric } from '../rules/metric';

export interface NewSeries extends Metric {
  digest: string;
}

export interface SeriesRow {
  id: number;
  digest: string;
  createdAt: Date;
}

/**
 * Also notes twice a day that a series is in use, so that retention keeps it. The look-up is a range: given
 * `tenant_id = $1`, the planner takes a new tenant for empty, and reads all its series for each digest.
 */
export function findAndTouch(
  sql: Sql,
  tenantId: string,
  wanted: NewSeries[],
): Promise<SeriesRow[]> {
  return rows<SeriesRow>(
    sql,
    `WITH found AS (
       SELECT series.* FROM unnest($2::text[]) AS wanted(digest),
       LATERAL (SELECT id, tenant_id, digest, created_at, touched_at FROM series
                WHERE (tenant_id, digest) >= ($1, wanted.digest) ORDER BY tenant_id, digest LIMIT 1) AS series
       WHERE (series.tenant_id, series.digest) = ($1, wanted.digest)
     ), touched AS (
       UPDATE series SET touched_at = now() WHERE id IN (
         SELECT id FROM series WHERE id = ANY(ARRAY(
           SELECT id FROM found WHERE touched_at < now() - interval '12 hours'
         )) FOR NO KEY UPDATE SKIP LOCKED
       )
     )
     SELECT id, digest, created_at AS "createdAt" FROM found`,
    [tenantId, wanted.map(({ digest }) => digest)],
  );
}

/** Skips those that exist. Returns how many series the tenant then has. */
export async function insertSeries(
  tx: Sql,
  tenantId: string,
  wanted: NewSeries[],
): Promise<number> {
  const [total] = await rows<{ count: number }>(
    tx,
    `WITH created AS (
         INSERT INTO series (tenant_id, digest, name, dimensions, created_at, touched_at)
         SELECT $1, digest, name, dimensions, $3, $3
         FROM jsonb_to_recordset($2) AS wanted(digest text, name text, dimensions jsonb)
         ON CONFLICT DO NOTHING RETURNING id
       )
       INSERT INTO series_counts (tenant_id, count) SELECT $1, count(*) FROM created
       ON CONFLICT (tenant_id) DO UPDATE SET count = series_counts.count + excluded.count
       RETURNING count`,
    [
      tenantId,
      JSON.stringify(wanted.map(({ digest, name, dimensions }) => ({ digest, name, dimensions }))),
      new Date(),
    ],
  );
  return total?.count ?? 0;
}

/** Those that have no points left and are in no alarm. */
export async function deleteUnusedSeries(sql: Sql, untouchedSince: Date): Promise<void> {
  await sql.query(
    `WITH gone AS (
         DELETE FROM series WHERE touched_at < $1
           AND NOT ${mayHavePoints('series.id')}
           AND NOT EXISTS (SELECT FROM alarm_members WHERE series_id = series.id)
         RETURNING tenant_id
       )
       UPDATE series_counts SET count = series_counts.count - lost.count
       FROM (SELECT tenant_id, count(*) FROM gone GROUP BY 1) AS lost
       WHERE series_counts.tenant_id = lost.tenant_id`,
    [untouchedSince],
  );
}

export async function hasSeriesWith(
  sql: Sql,
  tenantId: string,
  dimensions: Dimensions,
): Promise<boolean> {
  const found = await rows<{ id: number }>(
    sql,
    `SELECT id FROM series WHERE tenant_id = $1 AND dimensions @> $2 LIMIT 1`,
    [tenantId, dimensions],
  );
  return found.length > 0;
}

/** By id, the time of Prometheus's latest stale marker, for the series that have one. */
export async function findStaleTimes(sql: Sql, ids: number[]): Promise<Map<number, number>> {
  const found = await rows<{ id: number; staleAt: number }>(
    sql,
    `SELECT id, stale_at AS "staleAt" FROM series WHERE id = ANY($1) AND stale_at IS NOT NULL`,
    [ids],
  );
  return new Map(found.map(({ id, staleAt }) => [id, staleAt]));
}

/** Those with the selector's name and at least its dimensions, that may have a point in the range. */
export function findSelectedSeries(
  db: Database,
  tenantId: string,
  { name, dimensions }: Metric,
  { from, to, limit }: { from: number; to: number; limit?: number },
): Promise<(Metric & { id: number })[]> {
  return db.boundedRead<Metric & { id: number }>(
    `SELECT id, name, dimensions FROM series s WHERE tenant_id = $1 AND name = $2 AND dimensions @> $3
       AND ${mayHavePoints('s.id', '$4::bigint', '$5::bigint')} ORDER BY s.id LIMIT $6`,
    [tenantId, name, dimensions, from, to, limit],
  );
}
