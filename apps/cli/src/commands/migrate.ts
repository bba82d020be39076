import { openDatabase } from '../database';
import { Lifetime } from '../lifetime';
import { configure } from './configure';

export function runMigrations(configFile?: string): Promise<void> {
  const { settings, log } = configure(configFile);
  return Lifetime.run(log, async (lifetime) => {
    const { applied } = await openDatabase(settings, log, lifetime);
    console.log(
      applied.length > 0 ? `Applied ${applied.join(', ')}.` : 'The database is up to date.',
    );
  });
}
