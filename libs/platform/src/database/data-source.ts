import { DataSource, type MixedList } from 'typeorm';
import { messageOf, StartupError } from '../errors';
import type { Logger } from '../logging';
import { MIGRATIONS } from './migrations';
import { ReadableNaming } from './naming';

export type EntityClass = new () => object;

export async function openDataSource(options: {
  url: string;
  poolSize: number;
  entities: MixedList<EntityClass>;
  log: Logger;
  isReadOnly?: boolean;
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
    // Compiling a short query with a high estimate takes far longer than running it.
    extra: {
      idleTimeoutMillis: 300_000,
      options: `-c jit=off${options.isReadOnly ? ' -c default_transaction_read_only=on' : ''}`,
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
    await turn.query(`SELECT pg_advisory_xact_lock(hashtextextended('migrations', 0))`);
    const applied = await dataSource.runMigrations({ transaction: 'all' });
    return applied.map(({ name }) => name);
  } finally {
    if (turn.isTransactionActive) await turn.rollbackTransaction();
    await turn.release();
  }
}

export async function pendingMigrations(dataSource: DataSource): Promise<string[]> {
  const applied = await dataSource
    .query<{ name: string }[]>('SELECT name FROM migrations')
    .catch(() => []);
  return MIGRATIONS.map(({ name }) => name).filter(
    (name) => !applied.some((each) => each.name === name),
  );
}
