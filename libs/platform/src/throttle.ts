import { Inject, Injectable } from '@nestjs/common';
import { RateLimiterMemory, RateLimiterPostgres, RateLimiterRes } from 'rate-limiter-flexible';
import { DataSource } from 'typeorm';
import { SETTINGS, type Settings } from './config/settings';
import { Refusal } from './errors';

/** A count of uses in a window of time. */
export class Throttle {
  constructor(private readonly counter: RateLimiterPostgres | RateLimiterMemory) {}

  /** Counts one use. Past the limit it throws, with the cause and how long to wait. */
  async use(key: string, cause: string): Promise<void> {
    try {
      await this.counter.consume(key);
    } catch (refused) {
      throw refused instanceof RateLimiterRes ? overLimit(cause, refused.msBeforeNext) : refused;
    }
  }

  /** Throws if the limit is used up, and counts nothing. */
  async check(key: string, cause: string): Promise<void> {
    const { remaining, nextAvailable } = await this.standing(key);
    if (remaining <= 0) throw overLimit(cause, nextAvailable.getTime() - Date.now());
  }

  async count(key: string): Promise<void> {
    await this.counter.penalty(key);
  }

  async standing(key: string): Promise<{ remaining: number; nextAvailable: Date }> {
    const { remainingPoints: remaining = this.counter.points, msBeforeNext = 0 } =
      (await this.counter.get(key)) ?? {};
    return { remaining, nextAvailable: new Date(Date.now() + (remaining > 0 ? 0 : msBeforeNext)) };
  }
}

function overLimit(cause: string, waitMs: number): Refusal {
  const seconds = Math.max(1, Math.ceil(waitMs / 1000));
  return new Refusal(
    'rate-limited',
    'OverLimitError',
    `${cause} Try again in ${seconds} s.`,
    seconds,
  );
}

/** The counts are in PostgreSQL, so all instances share them. A shadow cannot write, and keeps its own. */
@Injectable()
export class Throttles {
  constructor(
    private readonly dataSource: DataSource,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  create(name: string, uses: number, seconds: number): Throttle {
    const limit = { keyPrefix: name, points: uses, duration: seconds };
    if (this.settings.shadow) return new Throttle(new RateLimiterMemory(limit));
    return new Throttle(
      new RateLimiterPostgres({
        ...limit,
        storeClient: this.dataSource,
        storeType: 'typeorm',
        tableName: 'rate_counters',
        tableCreated: true,
        // A caller past the limit is then refused without a query.
        inMemoryBlockOnConsumed: uses + 1,
      }),
    );
  }
}
