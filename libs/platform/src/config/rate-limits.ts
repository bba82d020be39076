import { z } from 'zod';

export const UNIT_SECONDS = { SECOND: 1, MINUTE: 60, HOUR: 3600, DAY: 86_400 };

const upperCase = (value: unknown): unknown =>
  typeof value === 'string' ? value.toUpperCase() : value;

const rule = z.strictObject({
  verb: z
    .preprocess(upperCase, z.enum(['*', 'GET', 'POST', 'PUT', 'PATCH', 'DELETE']))
    .default('*'),
  /** A path in which `*` stands for anything. */
  uri: z
    .string()
    .regex(/^[/*]\S{0,99}$/, 'must be a path of up to 100 characters, starting with / or *'),
  value: z.int().min(1).max(1e9),
  unit: z.preprocess(upperCase, z.enum(['SECOND', 'MINUTE', 'HOUR', 'DAY'])).default('MINUTE'),
});

export type RateRule = z.infer<typeof rule>;

const DEFAULTS: RateRule[] = [
  { verb: '*', uri: '/v1.0/*', value: 1000, unit: 'MINUTE' },
  { verb: '*', uri: '/v2.0/*', value: 600_000, unit: 'MINUTE' },
  { verb: '*', uri: '/v3/*', value: 10_000, unit: 'MINUTE' },
  { verb: '*', uri: '/api/*', value: 1000, unit: 'MINUTE' },
];

export const rateLimits = z
  .preprocess(
    (value) => (value === 'off' || value === false ? [] : value),
    z.array(rule, { error: 'must be "off" or a list of {verb, uri, value, unit}' }).max(50),
  )
  .default(DEFAULTS);
