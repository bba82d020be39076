import { Client } from 'pg';

/** Any further statements are planned each time, so that SQL which is put together cannot fill the server's memory. */
const MOST_STATEMENTS = 200;
const names = new Map<string, string>();

/**
 * A plan outlives the growth of its tables, so one that scans a table because it is still small
 * would be slow until the next ANALYZE.
 */
export const PREPARING_PARAMETERS = {
  plan_cache_mode: 'force_generic_plan',
  enable_seqscan: 'off',
};

/** Plans each parameterised statement once, where planning would take longer than running it. */
export class PreparingClient extends Client {
  constructor(...options: ConstructorParameters<typeof Client>) {
    super(...options);
    const query = this.query.bind(this) as (...given: unknown[]) => unknown;
    Object.assign(this, {
      query: (text: unknown, values: unknown, ...rest: unknown[]) =>
        typeof text === 'string' && Array.isArray(values) && values.length > 0
          ? query({ name: nameOf(text), text }, values, ...rest)
          : query(text, values, ...rest),
    });
  }
}

function nameOf(text: string): string | undefined {
  if (!names.has(text) && names.size < MOST_STATEMENTS) names.set(text, `statement ${names.size}`);
  return names.get(text);
}
