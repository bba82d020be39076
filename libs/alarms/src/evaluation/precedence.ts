import { setTimeout as sleep } from 'node:timers/promises';

/** Breaches that never stop coming slow bulk work down, but cannot halt it. */
const LONGEST_WAIT_MS = 50;

/** Lets the few alarms that a measurement has just breached go before this process's bulk work. */
export class Precedence {
  private readonly urgent = new Set<Promise<unknown>>();

  async first(work: Promise<void>): Promise<void> {
    this.urgent.add(work);
    await work.finally(() => this.urgent.delete(work));
  }

  /** For bulk work, between its steps. */
  async giveWay(): Promise<void> {
    if (this.urgent.size > 0)
      await Promise.race([Promise.allSettled(this.urgent), sleep(LONGEST_WAIT_MS)]);
  }
}
