import { z } from 'zod';
import { anyDriver, httpUrl } from '../common-config';

export const haproxyConfig = anyDriver.extend({
  type: z.literal('haproxy'),
  socket: z.string().regex(/^\/|^[^\s/]+:\d{1,5}$/, 'must be an absolute path or host:port'),
  /** What follows the address in `add server`. */
  serverOptions: z
    .string()
    .regex(/^[^;\r\n]*$/, 'must be one line without ";"')
    .default('check'),
  /** The backends that tenants may use, each with the URL to show for it. By default, all. */
  backends: z.record(z.string(), httpUrl.nullable()).optional(),
});

export type HaproxyConfig = z.infer<typeof haproxyConfig>;
