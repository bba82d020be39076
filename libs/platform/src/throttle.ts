import { RateLimiterPostgres, RateLimiterRes } from 'rate-limiter-flexible';
import { DataSource } from 'typeorm';
import { Refusal } from './errors';

/** A count of uses in a window of time. It is in PostgreSQL, so all instances share it. */
export class Throttle {
  private readonly counter: RateLimiterPostgres;

  constructor(
    dataSource: DataSource,
    name: string,
    private readonly uses: number,
    seconds: number,
  ) {
    this.counter = new RateLimiterPostgres({
      storeClient: dataSource,
      storeType: 'typeorm',
      tableName: 'rate_counters',
      tableCreated: true,
      keyPrefix: name,
      points: uses,
      duration: seconds,
      // A caller past the limit is then refused without a query.
      inMemoryBlockOnConsumed: uses + 1,
    });
  }

  /** Counts one use. Past the limit it throws, with the cause and how long to wait. */
  async use(key: string, cause: string): Promise<void> {
    try {
      await this.counter.consume(key);
    } catch (refused) {
      if (!(refused instanceof RateLimiterRes)) throw refused;
      const seconds = Math.max(1, Math.ceil(refused.msBeforeNext / 1000));
      throw new Refusal(
        'rate-limited',
        'OverLimitError',
        `${cause} Try again in ${seconds} s.`,
        seconds,
      );
    }
  }

  async standing(key: string): Promise<{ remaining: number; nextAvailable: Date }> {
    const { remainingPoints: remaining = this.uses, msBeforeNext = 0 } =
      (await this.counter.get(key)) ?? {};
    return { remaining, nextAvailable: new Date(Date.now() + (remaining > 0 ? 0 : msBeforeNext)) };
  }
}
