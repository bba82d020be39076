import { loadSettings, unknownVariables } from '#platform/config/load-settings';
import type { Settings } from '#platform/config/settings';
import { createLogger, type Logger } from '#platform/logging';

export function configure(file: string | undefined): { settings: Settings; log: Logger } {
  const settings = loadSettings(process.env, file);
  const log = createLogger(settings.logLevel);
  for (const name of unknownVariables(process.env))
    log.warn(`${name} is not a setting, and is ignored`);
  return { settings, log };
}
