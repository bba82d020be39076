import { z } from 'zod';
import { TRACKING_DEFAULTS } from '#scaling/rules/tracking';
import { mapOf, within } from '../../http/fields';
import { dimensionKey, dimensionValue, metricName } from '../../monasca/requests/common';

const { total, window, warmup, tolerance, scaleInWindow } = TRACKING_DEFAULTS;

export const trackingFields = z.strictObject({
  metric: metricName,
  dimensions: mapOf(dimensionKey, dimensionValue, 16).optional(),
  target: z.number().positive('must be more than 0'),
  total: z.boolean().default(total),
  window: within(z.int(), 1, 3600).default(window),
  warmup: within(z.int(), 0, 3600).default(warmup),
  tolerance: within(z.number(), 0, 0.4).default(tolerance),
  scaleInWindow: within(z.int(), 0, 86_400).default(scaleInWindow),
});
