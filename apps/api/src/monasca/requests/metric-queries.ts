import { z } from 'zod';
import type { Cursor, ReadQuery } from '#metrics/reading/measurement-reader';
import { STATISTICS } from '#metrics/reading/page-collectors';
import type { TimeRange } from '#metrics/series/series-filter.store';
import { Refusal } from '#platform/errors';
import { unique } from '#platform/rules/collections';
import { queryFlag, queryInteger, text } from '../../http/fields';
import {
  anyCase,
  dimensionFilters,
  dimensionKey,
  limit,
  metricName,
  separatedBy,
  time,
} from './common';

const LONGEST_PERIOD = 10 * 366 * 86_400;

const metricsFilter = {
  name: metricName.optional(),
  dimensions: dimensionFilters.optional(),
};
const range = { start_time: time.optional(), end_time: time.optional() };
const textPage = { offset: text(0, 255).optional(), limit };

export const metricsQuery = z.object({ ...metricsFilter, ...range, ...textPage });
export const namesQuery = metricsQuery.omit({ name: true });
export const dimensionNamesQuery = z.object({
  metric_name: metricName.optional(),
  ...range,
  ...textPage,
});
export const dimensionValuesQuery = dimensionNamesQuery.extend({ dimension_name: dimensionKey });

/** A time, an element's id, or what a `next` link holds: `<id>_<time>`, perhaps with `_<series>`. */
const cursor = z.string().transform((given, context): Cursor => {
  if (/^[0-9a-f]{40}$/.test(given)) return { poolId: given, ts: Number.MAX_SAFE_INTEGER };
  const [, poolId, when = '', series] =
    /^(?:([0-9a-f]+)_)?([^_]+)(?:_(\d{1,15}))?$/.exec(given) ?? [];
  const parsed = time.safeParse(when);
  if (!parsed.success)
    context.addIssue('must be an ISO 8601 time or an element\'s id, or come from a "next" link');
  return { poolId, ts: parsed.data?.getTime() ?? 0, seriesId: series ? Number(series) : undefined };
});

export const measurementsQuery = z.object({
  ...metricsFilter,
  ...range,
  name: metricName,
  start_time: time,
  merge_metrics: queryFlag.optional(),
  group_by: separatedBy(',', dimensionKey).optional(),
  offset: cursor.optional(),
  limit,
});

export const statisticsQuery = measurementsQuery.extend({
  statistics: separatedBy(',', anyCase(STATISTICS)).transform(unique),
  period: queryInteger
    .refine(
      (seconds) => seconds >= 1 && seconds <= LONGEST_PERIOD,
      `must be from 1 to ${LONGEST_PERIOD} seconds`,
    )
    .default(300),
});

export function toRange({
  start_time,
  end_time,
}: {
  start_time?: Date;
  end_time?: Date;
}): TimeRange {
  if (start_time && end_time && start_time >= end_time) {
    throw new Refusal('malformed', 'InvalidQueryArgument', 'start_time: must be before end_time');
  }
  return { from: start_time?.getTime(), to: end_time?.getTime() };
}

export function toReadQuery(query: z.infer<typeof measurementsQuery>): ReadQuery {
  const { name, dimensions, merge_metrics: merge, group_by: groupBy, offset: after } = query;
  return { name, dimensions, merge, groupBy, after, limit: query.limit, ...toRange(query) };
}
