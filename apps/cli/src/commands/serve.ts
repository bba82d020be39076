import type { Settings } from '#platform/config/settings';
import { StartupError } from '#platform/errors';
import type { Logger } from '#platform/logging';
import { readDriverConfig } from '#providers/driver-config';
import { startAllInOne } from '../all-in-one';
import type { Running } from '../application';
import { credentialsPath, headerPath } from '../credentials';
import { Lifetime } from '../lifetime';
import { configure } from './configure';

export type Role = 'start' | 'api' | 'worker';

export function serve(
  role: Role,
  { config, shadow }: { config?: string; shadow?: boolean },
): Promise<void> {
  const { settings: given, log } = configure(config);
  const settings = { ...given, shadow: shadow ?? given.shadow };
  if (settings.shadow && role !== 'api')
    throw new StartupError('Only "headroom api" can be a shadow.');
  return Lifetime.run(log, async (lifetime) => {
    const running = await (role === 'start'
      ? startAllInOne(settings, log, lifetime)
      : startApart(role, settings, log, lifetime));
    console.log(
      role === 'worker' ? "Headroom's worker is ready." : banner(running, settings.dataDir),
    );
    await lifetime.untilStopped();
    log.info('Stopping');
  });
}

async function startApart(
  role: 'api' | 'worker',
  settings: Settings,
  log: Logger,
  lifetime: Lifetime,
): Promise<Running> {
  if (!settings.databaseUrl || !(settings.temporalAddress || settings.shadow)) {
    throw new StartupError(
      `"headroom ${role}" needs DATABASE_URL and TEMPORAL_ADDRESS. Only "headroom start" embeds those services.`,
    );
  }
  if (readDriverConfig(settings).defaultProvider === 'simulated' && !settings.defaultProvider) {
    log.warn('No provider is configured, so groups get simulated servers');
  }
  const { runApplication } = await import('../application.js');
  return runApplication(
    { api: role === 'api', worker: role === 'worker' },
    settings,
    log,
    lifetime,
  );
}

function banner({ url, temporalUi, credentials, signInUrl }: Running, dataDir: string): string {
  const firstCall = credentials
    ? `curl -H ${quoted(`@${headerPath(dataDir)}`)} ${quoted(`${url}/v1.0/${credentials.tenantId}/groups`)}`
    : `curl ${quoted(`${url}/readyz`)}`;
  return [
    '',
    'Headroom is ready.',
    '',
    `  Console      ${signInUrl ?? `${url}/console`}`,
    ...(signInUrl ? ['               (signs you in once, within the hour)'] : []),
    `  API          ${url}`,
    `  API docs     ${url}/docs`,
    ...(temporalUi ? [`  Temporal UI  ${temporalUi}`] : []),
    ...(credentials ? [`  Credentials  ${credentialsPath(dataDir)}`] : []),
    '',
    'Try it:',
    '',
    `  ${firstCall}`,
    '',
    'Ctrl-C stops it.',
    '',
  ].join('\n');
}

function quoted(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
