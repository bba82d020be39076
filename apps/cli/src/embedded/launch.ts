import type { Settings } from '#platform/config/settings';
import type { Logger } from '#platform/logging';
import type { Lifetime } from '../lifetime';
import { EmbeddedService } from './embedded-service';
import { EmbeddedPostgres } from './postgres';
import { EmbeddedTemporal } from './temporal';
import { findTemporalCli } from './temporal-cli';

/**
 * Starts whichever of PostgreSQL and Temporal the settings give no address for. The function that
 * it returns waits until they are up, and gives the settings with their addresses.
 */
export async function launchEmbedded(
  settings: Settings,
  log: Logger,
  lifetime: Lifetime,
): Promise<() => Promise<Settings>> {
  const postgres = settings.databaseUrl ? undefined : new EmbeddedPostgres(settings);
  const findCli = (): Promise<string> => findTemporalCli(settings, log, lifetime.signal);
  const temporal = settings.temporalAddress ? undefined : new EmbeddedTemporal(settings, findCli);
  const services = [
    ...(postgres ? [new EmbeddedService('PostgreSQL', settings.dataDir, postgres, log)] : []),
    ...(temporal ? [new EmbeddedService('Temporal', settings.dataDir, temporal, log)] : []),
  ];
  for (const service of services) lifetime.onEnd(() => service.stop());

  await finishAll(services.map((service) => service.launch()));
  return async () => {
    await finishAll(services.map((service) => service.ready()));
    return {
      ...settings,
      ...(postgres && { databaseUrl: postgres.url }),
      ...(temporal && { temporalAddress: temporal.address, temporalUiUrl: temporal.uiUrl }),
    };
  };
}

/** Unlike `Promise.all`, leaves nothing still starting behind a failure. */
async function finishAll(tasks: Promise<void>[]): Promise<void> {
  await Promise.allSettled(tasks);
  await Promise.all(tasks);
}
