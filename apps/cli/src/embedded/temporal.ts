import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Settings } from '#platform/config/settings';
import { acceptsConnections, freePort, LOOPBACK } from '#platform/host/ports';
import type { Command } from '#platform/host/process-table';
import { companionPort } from './companion-port';
import type { ServicePlan } from './embedded-service';
import { run } from './run';

const USUAL_PORT = 7233;
const USUAL_UI_PORT = 8233;
const NO_NEWS = '--ui-disable-news-fetch';

/** Temporal's own development server, with its UI, storing to SQLite in the data directory. */
export class EmbeddedTemporal implements ServicePlan {
  private port = USUAL_PORT;
  private uiPort = USUAL_UI_PORT;

  constructor(
    private readonly settings: Settings,
    private readonly findCli: () => Promise<string>,
  ) {}

  get address(): string {
    return `${LOOPBACK}:${this.port}`;
  }

  get uiUrl(): string {
    return `http://${LOOPBACK}:${this.uiPort}`;
  }

  async prepare(isRestart: boolean): Promise<Command> {
    const cli = await this.findCli();
    const home = join(this.settings.dataDir, 'temporal');
    await mkdir(home, { recursive: true, mode: 0o700 });
    const env = { PATH: process.env.PATH, HOME: home, TEMPORAL_VERSION_CHECK_DISABLED: '1' };
    // The CLI may be the user's own, and older than this flag.
    const help = await run(cli, ['server', 'start-dev', '--help'], { env }).catch(() => '');
    if (!isRestart) {
      // The API has yet to take its own port.
      this.port = await freePort(companionPort(USUAL_PORT, this.settings.port), [
        this.settings.port,
      ]);
      this.uiPort = await freePort(companionPort(USUAL_UI_PORT, this.settings.port), [
        this.settings.port,
        this.port,
      ]);
    }
    const argv = [
      ...[cli, 'server', 'start-dev', '--log-level', 'error', '--ip', LOOPBACK],
      ...['--port', String(this.port), '--ui-port', String(this.uiPort)],
      ...['--namespace', this.settings.temporalNamespace, '--db-filename', 'temporal.db'],
      ...['--sqlite-pragma', 'journal_mode=WAL', '--sqlite-pragma', 'synchronous=FULL'],
      // At the default rate, each step of a workflow waits for the next poll.
      ...['--dynamic-config-value', 'history.transferProcessorMaxPollRPS=1000'],
      ...['--dynamic-config-value', 'frontend.enableServerVersionCheck=false'],
      ...(help.includes(NO_NEWS) ? [NO_NEWS] : []),
    ];
    return { argv, env, cwd: home };
  }

  /** Asked through the UI, so that both it and the server behind it are known to work. */
  async isReady(): Promise<boolean> {
    if (!(await acceptsConnections(this.port))) return false;
    const namespace = encodeURIComponent(this.settings.temporalNamespace);
    const response = await fetch(`${this.uiUrl}/api/v1/namespaces/${namespace}`, {
      signal: AbortSignal.timeout(2000),
    }).catch(() => undefined);
    await response?.body?.cancel();
    return response?.ok ?? false;
  }
}
