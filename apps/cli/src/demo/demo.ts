import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadSettings } from '#platform/config/load-settings';
import type { Settings } from '#platform/config/settings';
import { StartupError } from '#platform/errors';
import { createLogger } from '#platform/logging';
import { startAllInOne } from '../all-in-one';
import { ApiClient } from '../api-client';
import { credentialsPath } from '../credentials';
import { Lifetime } from '../lifetime';
import { playStory } from './story';

/** Only these are taken from the environment, so the demo never touches a real installation. */
const SHARED_SETTINGS = [
  'HEADROOM_TEMPORAL_CLI',
  'HEADROOM_TEMPORAL_RELEASE_URL',
  'HEADROOM_CACHE_DIR',
];

export function runDemo({ keep }: { keep?: boolean }): Promise<void> {
  const log = createLogger('warn');
  return Lifetime.run(log, async (lifetime) => {
    console.log('Starting a throwaway Headroom, with its own PostgreSQL and Temporal…');
    const dataDir = await mkdtemp(join(tmpdir(), 'headroom-demo-'));
    lifetime.onEnd(() => rm(dataDir, { recursive: true, force: true }));
    const { credentials, signInUrl } = await startAllInOne(demoSettings(dataDir), log, lifetime);
    if (!credentials) throw new StartupError(`The demo cannot read ${credentialsPath(dataDir)}`);
    console.log(`\n  Console      ${signInUrl}`);
    console.log(`  API docs     ${credentials.url}/docs`);
    console.log(`  Temporal UI  ${credentials.temporalUi}`);
    console.log(`  Credentials  ${credentialsPath(dataDir)}\n`);

    await playStory(new ApiClient(credentials), lifetime);
    if (!keep) return;
    console.log('Still running, so that you can look around. Ctrl-C stops and removes it.');
    await lifetime.untilStopped();
  });
}

function demoSettings(dataDir: string): Settings {
  return loadSettings({
    ...Object.fromEntries(SHARED_SETTINGS.map((name) => [name, process.env[name]])),
    HEADROOM_DATA_DIR: dataDir,
    HEADROOM_PORT: '0',
    HEADROOM_LOG_LEVEL: 'warn',
    HEADROOM_PERIOD_STEP: '1',
  });
}
