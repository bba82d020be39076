import type { KeyedTasks } from './keyed-tasks';
import type { Logger } from './logging';
import { backoffMs } from './rules/backoff';

/** Runs one task again and again, never twice at once, and outlives its failures. */
export class BackgroundLoop {
  private running?: Promise<void>;
  private stopped = false;
  private woken = false;
  private interrupt?: () => void;
  private firstStep?: () => void;
  private succeededAt = -Infinity;

  constructor(
    readonly name: string,
    private readonly log: Logger,
    /** Returns how many milliseconds to rest, unless woken. */
    private readonly task: () => Promise<number>,
    /** What the task starts without waiting for it. Stopping does wait. */
    private readonly started?: KeyedTasks,
  ) {}

  /** A step for when it starts, such as listening for what should wake it. Not every process starts every loop. */
  onStart(step: () => void): this {
    this.firstStep = step;
    return this;
  }

  start(): void {
    if (this.running) return;
    this.firstStep?.();
    this.running = this.run();
  }

  /** Runs the task now, or again as soon as the current run ends. */
  wake(): void {
    this.woken = true;
    this.interrupt?.();
  }

  get isStopped(): boolean {
    return this.stopped;
  }

  hasSucceededWithin(ms: number): boolean {
    return Date.now() - this.succeededAt <= ms;
  }

  async stop(): Promise<void> {
    this.stopped = true;
    this.wake();
    await this.running;
    await this.started?.allEnded();
  }

  private async run(): Promise<void> {
    let failures = 0;
    while (!this.stopped) {
      this.woken = false;
      try {
        const restMs = await this.task();
        if (failures > 0) this.log.info(`The ${this.name} has recovered`);
        failures = 0;
        this.succeededAt = Date.now();
        await this.rest(restMs, () => this.woken);
      } catch (err) {
        // An outage is reported once, not at each retry.
        this.log[++failures === 1 ? 'warn' : 'debug']({ err }, `The ${this.name} failed; retrying`);
        await this.rest(backoffMs(failures, 250, 2000), () => this.stopped);
      }
    }
  }

  private rest(ms: number, isOver: () => boolean): Promise<void> {
    if (isOver()) return Promise.resolve();
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, ms);
      this.interrupt = () => {
        if (!isOver()) return;
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
