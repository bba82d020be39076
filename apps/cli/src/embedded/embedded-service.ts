import { join } from 'node:path';
import { BackgroundLoop } from '#platform/background-loop';
import { StartupError } from '#platform/errors';
import { readFileIfAny } from '#platform/host/files';
import { isRunning, type ProcessIdentity } from '#platform/host/process-identity';
import { ProcessTable, type Command } from '#platform/host/process-table';
import { waitUntil } from '#platform/host/wait-until';
import type { Logger } from '#platform/logging';

const READY_TIMEOUT_MS = 120_000;
const STOP_PATIENCE_MS = 15_000;
const WATCH_MS = 1000;
const START_ATTEMPTS = 3;

export interface ServicePlan {
  /** Runs before each start. `isRestart` means that others already hold its address. */
  prepare(isRestart: boolean): Promise<Command>;
  isReady(): Promise<boolean>;
}

/** A server that Headroom runs for itself, and starts again if it dies. */
export class EmbeddedService {
  private readonly table: ProcessTable<null>;
  private readonly entry: string;
  private process?: ProcessIdentity;
  private watcher?: BackgroundLoop;

  constructor(
    private readonly name: string,
    dataDir: string,
    private readonly plan: ServicePlan,
    private readonly log: Logger,
  ) {
    this.table = new ProcessTable(join(dataDir, 'services'));
    this.entry = name.toLowerCase();
  }

  /** Clears what a killed Headroom left running, and starts the process without waiting for it. */
  async launch(isRestart = false): Promise<void> {
    await this.end();
    this.process = await this.table.start(this.entry, await this.plan.prepare(isRestart), null);
  }

  /** A port can be taken, or a killed server's children can linger, so a start gets a few tries. */
  async ready(): Promise<void> {
    for (let attempt = 1; !(await this.comesUp()); attempt++) {
      if (attempt === START_ATTEMPTS || this.isAlive()) throw await this.failure();
      await this.launch();
    }
    this.watcher = new BackgroundLoop(`embedded ${this.name}`, this.log, async () => {
      if (this.isAlive()) return WATCH_MS;
      this.log.warn(`The embedded ${this.name} has stopped; starting it again`);
      await this.launch(true);
      if (!(await this.comesUp())) throw await this.failure();
      return WATCH_MS;
    });
    this.watcher.start();
  }

  async stop(): Promise<void> {
    await this.watcher?.stop();
    await this.end();
  }

  /** SIGINT is PostgreSQL's fast shutdown, and Temporal's ordinary one. */
  private end(): Promise<void> {
    return this.table.stop(this.entry, 'SIGINT', STOP_PATIENCE_MS);
  }

  private isAlive(): boolean {
    return this.process !== undefined && isRunning(this.process);
  }

  private async comesUp(): Promise<boolean> {
    const isSettled = await waitUntil(
      () => !this.isAlive() || this.plan.isReady(),
      READY_TIMEOUT_MS,
    );
    return isSettled && this.isAlive();
  }

  private async failure(): Promise<StartupError> {
    const path = this.table.logPath(this.entry);
    const lines = ((await readFileIfAny(path)) ?? '').trim().split('\n');
    const cause = lines.findLast((line) => /fatal|error/i.test(line)) ?? lines.at(-1);
    return new StartupError(
      `The embedded ${this.name} did not start: ${cause?.slice(0, 300)} (see ${path})`,
    );
  }
}
