import { Conditions } from '#platform/database/conditions';
import type { DimensionFilter } from './dimension-filter';

/** Epoch milliseconds: from `from`, up to but not including `to`. */
export interface TimeRange {
  from?: number;
  to?: number;
}

export interface SeriesFilter extends TimeRange {
  name?: string;
  dimensions?: DimensionFilter[];
}

/** Conditions on `series s`. */
export function seriesConditions(
  tenantId: string,
  { name, dimensions }: Omit<SeriesFilter, keyof TimeRange>,
): Conditions {
  const where = new Conditions()
    .when(tenantId, (value) => `s.tenant_id = ${value}`)
    .when(name, (value) => `s.name = ${value}`);
  return where.add(matchesDimensions(where, 's.dimensions', dimensions));
}

/** SQL that holds where a jsonb column of dimensions passes every filter. */
export function matchesDimensions(
  where: Conditions,
  column: string,
  filters: readonly DimensionFilter[] = [],
): string {
  const clauses = filters.map(({ key, values }) =>
    values.length === 0
      ? `${column} ? ${where.bind(key)}`
      : `${column} @> ANY(${where.bind(values.map((value) => JSON.stringify({ [key]: value })))}::jsonb[])`,
  );
  return clauses.join(' AND ') || 'true';
}
