import { z } from 'zod';
import type { Sample } from '#metrics/rules/metric';
import { listOf, mapOf, text } from '../../http/fields';
import { dimensionKey, dimensionValue, metricName } from './common';

export const MAX_BATCH = 20_000;
export const MAX_DIMENSIONS = 64;
const MAX_VALUE_META_LENGTH = 2048;
/** March 1973 in milliseconds, and the year 5138 in seconds. */
export const EARLIEST_TIMESTAMP = 1e11;
export const LATEST_TIMESTAMP = Date.UTC(9999, 11, 31);

const valueMeta = mapOf(
  text(1, 255).trim().min(1, 'must not be blank'),
  z.union([z.string(), z.number(), z.boolean()]).transform(String),
  16,
).refine(
  (meta) => JSON.stringify(meta).length <= MAX_VALUE_META_LENGTH,
  `may have ${MAX_VALUE_META_LENGTH} characters at most, as JSON`,
);

export const metricRequest = z
  .object({
    name: metricName,
    dimensions: mapOf(dimensionKey, dimensionValue, MAX_DIMENSIONS).nullish(),
    // The specification calls it a string, and shows a number.
    timestamp: z.preprocess(
      (given) => (typeof given === 'string' && /^\d+(\.\d+)?$/.test(given) ? Number(given) : given),
      z
        .number()
        .min(
          EARLIEST_TIMESTAMP,
          'must be in milliseconds since the epoch, and this looks like seconds',
        )
        .max(
          LATEST_TIMESTAMP,
          'must be in milliseconds since the epoch, and this looks like microseconds or nanoseconds',
        ),
    ),
    value: z.number(),
    value_meta: valueMeta.nullish(),
  })
  .transform(({ name, dimensions, timestamp, value, value_meta }): Sample => ({
    name,
    dimensions: dimensions ?? {},
    timestamp,
    value,
    valueMeta: value_meta ?? undefined,
  }));

export const batchRequest = listOf(metricRequest, 0, MAX_BATCH);
