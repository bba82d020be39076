import { rows, type Sql } from '#platform/database/database';
import { MOST_POINTS_WITH_META } from '../measurements/read-limits';
import type { ValueMeta } from '../rules/points';

// Release 0.1.0 stored a row for each point, in a partition for each day and one for any other day.
// Nothing writes to them any more.

const OTHER_DAYS = 'measurements_other';
const DAY_MS = 86_400_000;

export interface LegacyPoint {
  seriesId: number;
  ts: number;
  value: number;
  valueMeta: ValueMeta | null;
}

export interface LegacyPartition {
  name: string;
  /** The end of its day. Null for the partition of other days, which cannot be dropped. */
  endsAt: number | null;
}

/** Those that still have to be packed or dropped, the newest day first. */
export function findLegacyPartitions(sql: Sql): Promise<LegacyPartition[]> {
  return rows<LegacyPartition>(
    sql,
    `SELECT relname::text AS name, CASE WHEN relname <> '${OTHER_DAYS}'
         THEN (to_date(right(relname, 8), 'YYYYMMDD') - date '1970-01-01' + 1)::bigint * ${DAY_MS} END AS "endsAt"
     FROM pg_inherits JOIN pg_class ON pg_class.oid = inhrelid
     WHERE inhparent = 'legacy_measurements'::regclass
       AND (relname ~ '^measurements_\\d{8}$' OR relname = '${OTHER_DAYS}' AND EXISTS (SELECT FROM ${OTHER_DAYS}))
     ORDER BY 2 DESC NULLS LAST`,
  );
}

/** The points that follow one, by series and time. */
export function readLegacyPoints(
  sql: Sql,
  partition: LegacyPartition,
  after: Pick<LegacyPoint, 'seriesId' | 'ts'>,
): Promise<LegacyPoint[]> {
  return rows<LegacyPoint>(
    sql,
    `SELECT series_id AS "seriesId", ts, value, value_meta AS "valueMeta" FROM ${partition.name}
     WHERE (series_id, ts) > ($1, $2) ORDER BY series_id, ts LIMIT ${MOST_POINTS_WITH_META}`,
    [after.seriesId, after.ts],
  );
}

/** Throws if readers are in the way. Others would queue behind a waiting schema change, so it waits only briefly. */
export async function removeLegacyPartition(tx: Sql, { name }: LegacyPartition): Promise<void> {
  await tx.query(`SET LOCAL lock_timeout = '100ms'`);
  await tx.query(name === OTHER_DAYS ? `TRUNCATE ${name}` : `DROP TABLE IF EXISTS ${name}`);
}
