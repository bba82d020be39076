import type { Logger } from '#platform/logging';

/** npm passes on the Ctrl-C that the terminal has already sent, which is no second one. */
const SECOND_SIGNAL_MS = 2000;

/** One run of a command: what asks it to stop, and what must be undone when it does. */
export class Lifetime {
  private readonly ending = new AbortController();
  private readonly undos: (() => unknown)[] = [];
  private failure?: { error: unknown };

  private constructor(private readonly log: Logger) {}

  /** However `work` ends, all that it started is stopped, last first. */
  static async run(log: Logger, work: (lifetime: Lifetime) => Promise<void>): Promise<void> {
    const lifetime = new Lifetime(log);
    lifetime.hearSignals();
    try {
      await work(lifetime);
    } catch (error) {
      if (!lifetime.signal.aborted) throw error;
    } finally {
      await lifetime.undoAll();
    }
    if (lifetime.failure) throw lifetime.failure.error;
  }

  get signal(): AbortSignal {
    return this.ending.signal;
  }

  onEnd(undo: () => unknown): void {
    this.undos.push(undo);
  }

  fail(error: unknown): void {
    if (!this.signal.aborted) this.failure = { error };
    this.ending.abort();
  }

  untilStopped(): Promise<void> {
    return new Promise((resolve) => {
      if (this.signal.aborted) resolve();
      this.signal.addEventListener('abort', () => resolve());
    });
  }

  private hearSignals(): void {
    let firstAt: number | undefined;
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
      process.on(signal, () => {
        firstAt ??= Date.now();
        if (signal === 'SIGINT' && Date.now() - firstAt > SECOND_SIGNAL_MS) process.exit(130);
        this.ending.abort();
      });
    }
  }

  private async undoAll(): Promise<void> {
    this.ending.abort();
    for (const undo of this.undos.reverse()) {
      try {
        await undo();
      } catch (err) {
        this.log.warn({ err }, 'Something did not stop cleanly');
      }
    }
  }
}
