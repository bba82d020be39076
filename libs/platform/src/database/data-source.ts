import { DataSource, type MixedList } from 'typeorm';
import { messageOf, StartupError } from '../errors';
import type { Logger } from '../logging';
import { withUrl } from './connection-url';
import { setIdleTimeout, connectionOptions } from './idle-timeout';
import { MIGRATIONS } from './migrations';
import { ReadableNaming } from './naming';
import { PREPARING_PARAMETERS, PreparingClient } from './preparing-client';

export type EntityClass = new () => object;

export async function openDataSource(options: {
  url: string;
  poolSize: number;
  entities: MixedList<EntityClass>;
  log: Logger;
  isReadOnly?: boolean;
  /** Its connections keep the plan of each statement. */
  isPreparing?: boolean;
}): Promise<DataSource> {
  const dataSource = new DataSource({
    type: 'postgres',
    url: options.url,
    poolSize: options.poolSize,
    entities: options.entities,
    migrations: MIGRATIONS,
    namingStrategy: new ReadableNaming(),
    applicationName: 'headroom',
    connectTimeoutMS: 10_000,
    installExtensions: false,
    parseInt8: true,
    extra: {
      idleTimeoutMillis: 300_000,
      ...(options.isPreparing && { Client: PreparingClient }),
      ...withUrl(
        options.url,
        connectionOptions({
          // Compiling a short query with a high estimate takes far longer than running it.
          jit: 'off',
          ...(options.isPreparing && PREPARING_PARAMETERS),
          ...(options.isReadOnly && { default_transaction_read_only: 'on' }),
        }),
      ),
    },
    poolErrorHandler: (err: unknown) => options.log.debug({ err }, 'An idle connection broke'),
  });
  try {
    return await dataSource.initialize();
  } catch (error) {
    throw new StartupError(`Cannot connect to PostgreSQL: ${messageOf(error)}`);
  }
}

/** Applies what is pending, all or nothing. Instances that start together take turns. */
export async function migrate(dataSource: DataSource): Promise<string[]> {
  const turn = dataSource.createQueryRunner();
  try {
    await turn.startTransaction();
    await setIdleTimeout(turn.manager, 0);
    await turn.query(`SELECT pg_advisory_xact_lock(hashtextextended('migrations', 0))`);
    const applied = await dataSource.runMigrations({ transaction: 'all' });
    return applied.map(({ name }) => name);
  } finally {
    if (turn.isTransactionActive) await turn.rollbackTransaction();
    await turn.release();
  }
}

/** `unknown` ones were applied by a later release. */
export async function compareMigrations(
  dataSource: DataSource,
): Promise<{ pending: string[]; unknown: string[] }> {
  const found = await dataSource
    .query<{ name: string }[]>('SELECT name FROM migrations')
    .catch(() => []);
  const [applied, known] = [found.map(({ name }) => name), MIGRATIONS.map(({ name }) => name)];
  return {
    pending: known.filter((name) => !applied.includes(name)),
    unknown: applied.filter((name) => !known.includes(name)),
  };
}
