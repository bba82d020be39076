import { z } from 'zod';
import type { ProviderTraits } from './compute-provider';

/** Every driver has these. Without `tenants`, all tenants may use it. */
export const anyDriver = z.strictObject({ tenants: z.array(z.coerce.string()).optional() });

export const httpUrl = z
  .url({ protocol: /^https?$/, error: 'must be an http or https URL' })
  .transform((url) => url.replace(/\/+$/, ''));

/** For providers that are reached over a network. Times are in seconds. */
export const remoteProvider = anyDriver.extend({
  loadBalancer: z.string().optional(),
  pollInterval: z.number().min(0.1).max(60).default(5),
  settleTime: z.number().min(0).max(3600).default(60),
  buildTimeout: z.int().min(1).default(3600),
});

export function traitsFrom(config: z.infer<typeof remoteProvider>): ProviderTraits {
  return {
    pollMs: config.pollInterval * 1000,
    settleMs: config.settleTime * 1000,
    buildTimeoutMs: config.buildTimeout * 1000,
  };
}
