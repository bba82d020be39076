import { type Call, withQuery } from '../api/http';
import { nextOffset } from '../api/queries';
import type { Elements, MonascaResponse } from '../api/types';
import { dimensionsFilter } from '../ui/format';
import { type Point, type Span, withGaps } from './series';

const POINTS = 240;

export interface StatisticsQuery extends Span {
  name: string;
  dimensions: Record<string, string>;
  statistic: string;
  /** Seconds. By default, what suits a chart. */
  period?: number;
  /** Without it, all the series are merged. */
  groupBy?: string;
}

export interface Line {
  dimensions: Record<string, string>;
  points: Point[];
}

/** The first page, which holds some forty lines. */
export async function readLines(
  call: Call,
  {
    name,
    dimensions,
    statistic,
    from,
    to,
    groupBy,
    period = chartPeriod({ from, to }),
  }: StatisticsQuery,
): Promise<{ lines: Line[]; hasMore: boolean }> {
  const periodMs = period * 1000;
  const { elements, links } = await call<Elements<MonascaResponse<'statistics'>>>(
    'GET',
    withQuery('/v2.0/metrics/statistics', {
      name,
      dimensions: dimensionsFilter(dimensions),
      statistics: statistic,
      period,
      start_time: new Date(Math.floor(from / periodMs) * periodMs).toISOString(),
      ...(groupBy ? { group_by: groupBy } : { merge_metrics: true }),
    }),
  );
  const lines = elements.map((element) => ({
    dimensions: element.dimensions,
    points: withGaps(
      element.statistics.map(([time, value]) => [Date.parse(String(time)), Number(value)]),
    ),
  }));
  return { lines, hasMore: nextOffset(links) !== undefined };
}

/** A multiple of `step` seconds. */
export function chartPeriod({ from, to }: Span, step = 1): number {
  return step * Math.max(1, Math.round((to - from) / 1000 / POINTS / step));
}
