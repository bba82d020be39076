import { Pool } from 'undici';

const TICK_MS = 10;
const TIMEOUT_MS = 15_000;
/** After a stall the generator carries on at its rate, and sends no burst to catch up. */
const LONGEST_TICK_MS = 200;

/** Sends requests at a set rate, whether or not earlier ones have been answered. */
export class Load {
  perSecond = 0;
  succeeded = 0;
  failed = 0;
  private readonly pool: Pool;
  private readonly inFlight = new Set<Promise<void>>();
  private readonly timer: NodeJS.Timeout;
  private latencies: number[] = [];

  constructor(url: string) {
    this.pool = new Pool(url, { headersTimeout: TIMEOUT_MS, bodyTimeout: TIMEOUT_MS });
    let [owed, last] = [0, performance.now()];
    this.timer = setInterval(() => {
      const now = performance.now();
      owed += (this.perSecond * Math.min(now - last, LONGEST_TICK_MS)) / 1000;
      last = now;
      for (; owed >= 1; owed--) {
        const request = this.send().finally(() => this.inFlight.delete(request));
        this.inFlight.add(request);
      }
    }, TICK_MS);
  }

  /** The 95th percentile, in milliseconds, of the answers since the last call. */
  takeLatency(): number | undefined {
    const sorted = this.latencies.sort((a, b) => a - b);
    this.latencies = [];
    return sorted[Math.floor(sorted.length * 0.95)];
  }

  /** Waits for the requests in flight, so that the counts are final. */
  async stop(): Promise<void> {
    clearInterval(this.timer);
    await Promise.all(this.inFlight);
    await this.pool.destroy();
  }

  private async send(): Promise<void> {
    const sentAt = performance.now();
    try {
      const { statusCode, body } = await this.pool.request({ method: 'GET', path: '/' });
      await body.text();
      this.latencies.push(performance.now() - sentAt);
      if (statusCode === 200) this.succeeded++;
      else this.failed++;
    } catch {
      this.failed++;
    }
  }
}
