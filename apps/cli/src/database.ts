import 'reflect-metadata';
import type { DataSource } from 'typeorm';
import type { Settings } from '#platform/config/settings';
import { compareMigrations, migrate, openDataSource } from '#platform/database/data-source';
import { messageOf, StartupError } from '#platform/errors';
import type { Logger } from '#platform/logging';
import { ENTITIES } from './entities';
import type { Lifetime } from './lifetime';

/** A migration takes two connections. */
const FEWEST_CONNECTIONS = 2;
const PREPARING_SHARE = 1 / 3;

interface Connections {
  dataSource: DataSource;
  /** Absent if the pool is too small to share out. */
  preparing?: DataSource;
}

/** Connects, and brings the schema up to date. */
export async function openDatabase(
  settings: Settings,
  log: Logger,
  lifetime: Lifetime,
): Promise<Connections & { applied: string[] }> {
  const connections = await connect(settings, log, lifetime);
  return { ...connections, applied: await updateSchema(connections.dataSource, settings) };
}

async function connect(settings: Settings, log: Logger, lifetime: Lifetime): Promise<Connections> {
  const { databaseUrl: url, databasePoolSize: total, shadow: isReadOnly } = settings;
  if (!url)
    throw new StartupError(
      'This command needs DATABASE_URL. Only "headroom start" embeds a database.',
    );
  const open = async (poolSize: number, isPreparing: boolean): Promise<DataSource> => {
    const options = { url, poolSize, entities: ENTITIES, log, isReadOnly, isPreparing };
    const dataSource = await openDataSource(options);
    lifetime.onEnd(() => dataSource.destroy());
    return dataSource;
  };
  const share = Math.min(Math.ceil(total * PREPARING_SHARE), total - FEWEST_CONNECTIONS);
  return {
    dataSource: await open(total - share, false),
    preparing: share > 0 ? await open(share, true) : undefined,
  };
}

/** Returns the migrations that it applied. */
async function updateSchema(dataSource: DataSource, settings: Settings): Promise<string[]> {
  const { pending, unknown } = await compareMigrations(dataSource);
  if (unknown.length > 0)
    throw new StartupError(
      `The database was migrated by a later release (${unknown[0]}). Run that release, or restore a backup from before it.`,
    );
  if (settings.shadow) {
    if (pending.length === 0) return [];
    throw new StartupError(
      'The schema is older than this release, and a shadow cannot change it. Run "headroom migrate" on the primary.',
    );
  }
  try {
    return await migrate(dataSource);
  } catch (error) {
    throw new StartupError(
      `Cannot migrate the database, which is left as it was: ${messageOf(error)}`,
    );
  }
}
