import { waitUntil } from '#platform/host/wait-until';
import { RunImages } from '#providers/run-images';
import type { ApiClient } from '../api-client';
import { connectWithoutLogin } from '../client/connect';
import { type ClientOptions, say, show } from '../client/terminal';
import { isDataDirLocked } from '../embedded/data-dir';
import { Lifetime } from '../lifetime';
import { type Deployed, Deployment } from '../run/deployment';
import { readRunRequest } from '../run/options';
import { configure } from './configure';

const START_PATIENCE_MS = 90_000;

export async function run(command: string[], options: ClientOptions): Promise<void> {
  const request = readRunRequest(command, options, process.env);
  const { settings, log } = configure(options.config);
  const images = new RunImages(settings.dataDir);
  const announce = (deployed: Deployed): Promise<void> => {
    say(`${request.name} is serving. "headroom why ${request.name}" explains its size.`);
    return show(options, deployed, () => deployed.url);
  };

  const api = await findRunning(settings.dataDir, options.config);
  if (api) return announce(await new Deployment(api, images, request, { say }).run());

  say('Starting Headroom…');
  // Its ordinary log would bury the URL.
  if (!process.env.HEADROOM_LOG_LEVEL && log.level === 'info') log.level = 'warn';
  const quiet = { ...settings, logLevel: log.level as typeof settings.logLevel };
  return Lifetime.run(log, async (lifetime) => {
    const { startAllInOne } = await import('../all-in-one.js');
    const { url, signInUrl } = await startAllInOne(quiet, log, lifetime);
    const progress = { say, signal: lifetime.signal };
    await announce(
      await new Deployment(
        await connectWithoutLogin(options.config),
        images,
        request,
        progress,
      ).run(),
    );
    say(`The console is at ${signInUrl ?? `${url}/console`}`);
    say('Ctrl-C stops it. Run the command again in another terminal to roll out new code.');
    await lifetime.untilStopped();
  });
}

/** Undefined if no Headroom runs on the data directory. One that is still starting is waited for. */
async function findRunning(dataDir: string, configFile?: string): Promise<ApiClient | undefined> {
  // The operator has said where it runs, so no other is started.
  if (process.env.HEADROOM_URL) return connectWithoutLogin(configFile);
  let api: ApiClient | undefined;
  const isSettled = async (): Promise<boolean> => {
    api = await connectWithoutLogin(configFile)
      .then(ifAnswering)
      .catch(() => undefined);
    return !!api || !(await isDataDirLocked(dataDir));
  };
  if (await waitUntil(isSettled, START_PATIENCE_MS, 300)) return api;
  // The call's own error says what is wrong.
  return connectWithoutLogin(configFile);
}

/** Another installation may have the port by now, and then refuses the token. */
async function ifAnswering(api: ApiClient): Promise<ApiClient> {
  await api.get(`${api.tenantPath}/limits`);
  return api;
}
