import type { Dimensions, Metric } from '#metrics/rules/metric';
import { Conditions } from '#platform/database/conditions';
import type { Database } from '#platform/database/database';
import type { Terms } from '../rules/match-by';

const COUNTS = `dimensions @> $3 AND (cardinality($4::text[]) = 0 OR dimensions ?| $4)`;
/** The series of a deleted server are kept, but no alarm reads them. */
const HAS_DEPARTED = `EXISTS (SELECT FROM departed_hosts
  WHERE tenant_id = $1 AND scale_group = dimensions ->> 'scale_group'
    AND hostname = ANY(server_names_in(dimensions ->> 'hostname')) OFFSET 0)`;

export type CountedSeries = Metric & { total: number };

/** A few of the series that count for a selector, each with the number of them all. */
export function findMatchingSeries(
  db: Database,
  tenantId: string,
  { name, dimensions }: Metric,
  { matchBy, limit }: { matchBy: string[]; limit: number },
): Promise<CountedSeries[]> {
  return db.boundedRead<CountedSeries>(
    `SELECT name, dimensions, count(*) OVER () AS total FROM series
     WHERE tenant_id = $1 AND name = $2 AND ${COUNTS} AND NOT ${HAS_DEPARTED} ORDER BY id DESC LIMIT $5`,
    [tenantId, name, dimensions, matchBy, limit],
  );
}

/** Series of the selector's name or a similar one that do not count, the closest first. */
export function findNearSeries(
  db: Database,
  tenantId: string,
  { name, dimensions }: Metric,
  { matchBy, similar, limit }: { matchBy: string[]; similar: string[]; limit: number },
): Promise<Metric[]> {
  return db.boundedRead<Metric>(
    `SELECT name, dimensions FROM series
     WHERE tenant_id = $1 AND (name = ANY($6) OR (name = $2 AND NOT (${COUNTS}))) AND NOT ${HAS_DEPARTED}
     ORDER BY (name <> $2)::int + (SELECT count(*) FROM jsonb_each($3) AS wanted
       WHERE dimensions -> wanted.key IS DISTINCT FROM wanted.value), id DESC LIMIT $5`,
    [tenantId, name, dimensions, matchBy, limit, similar],
  );
}

export interface AlarmChoice {
  alarmId?: string;
  dimensions: Dimensions;
}

export interface ChosenAlarm {
  id: string;
  terms: Terms;
  total: number;
}

/** A few of a definition's alarms, firing ones first, each with the number of them all. */
export function findChosenAlarms(
  db: Database,
  { tenantId, id }: { tenantId: string; id: string },
  { alarmId, dimensions }: AlarmChoice,
  limit: number,
): Promise<ChosenAlarm[]> {
  const terms = Object.entries(dimensions).map(([key, value]) => `${key}=${value}`);
  const where = new Conditions()
    .when(tenantId, (value) => `tenant_id = ${value}`)
    .when(id, (value) => `definition_id = ${value}`)
    .when(alarmId, (value) => `id = ${value}`)
    .when(terms.length > 0 ? terms : undefined, (value) => `terms @> ${value}`);
  return db.boundedRead<ChosenAlarm>(
    `SELECT id, terms, count(*) OVER () AS total FROM alarms WHERE ${where.sql}
     ORDER BY array_position('{ALARM,UNDETERMINED,OK}', state), state_updated_at DESC, id LIMIT ${where.bind(limit)}`,
    where.values,
  );
}
