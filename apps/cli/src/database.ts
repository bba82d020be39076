import 'reflect-metadata';
import type { DataSource } from 'typeorm';
import type { Settings } from '#platform/config/settings';
import { compareMigrations, migrate, openDataSource } from '#platform/database/data-source';
import { messageOf, StartupError } from '#platform/errors';
import type { Logger } from '#platform/logging';
import { ENTITIES } from './entities';
import type { Lifetime } from './lifetime';

/** Connects, and brings the schema up to date. */
export async function openDatabase(
  settings: Settings,
  log: Logger,
  lifetime: Lifetime,
): Promise<{ dataSource: DataSource; applied: string[] }> {
  const { databaseUrl: url, databasePoolSize: poolSize } = settings;
  if (!url)
    throw new StartupError(
      'This command needs DATABASE_URL. Only "headroom start" embeds a database.',
    );
  const dataSource = await openDataSource({
    url,
    poolSize,
    entities: ENTITIES,
    log,
    isReadOnly: settings.shadow,
  });
  lifetime.onEnd(() => dataSource.destroy());
  const { pending, unknown } = await compareMigrations(dataSource);
  if (unknown.length > 0)
    throw new StartupError(
      `The database was migrated by a later release (${unknown[0]}). Run that release, or restore a backup from before it.`,
    );
  if (settings.shadow) {
    if (pending.length === 0) return { dataSource, applied: [] };
    throw new StartupError(
      'The schema is older than this release, and a shadow cannot change it. Run "headroom migrate" on the primary.',
    );
  }
  try {
    return { dataSource, applied: await migrate(dataSource) };
  } catch (error) {
    throw new StartupError(
      `Cannot migrate the database, which is left as it was: ${messageOf(error)}`,
    );
  }
}
