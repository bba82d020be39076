import { Inject, Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { RateLimiterMemory, RateLimiterPostgres, RateLimiterRes } from 'rate-limiter-flexible';
import { DataSource } from 'typeorm';
import { SETTINGS, type Settings } from './config/settings';
import { Refusal } from './errors';

/** A process takes this share of a limit at a time, so a limit of 600,000 costs one query for 60 uses. */
const SHARE_RESERVED = 1 / 10_000;

/** A count of uses in a window of time. */
export class Throttle {
  /** By key, the uses that this process has counted ahead. They lapse with their window. */
  private readonly reserves = new LRUCache<string, { uses: number }>({ max: 10_000, ttl: 1 });

  constructor(private readonly counter: RateLimiterPostgres | RateLimiterMemory) {}

  /** Counts one use. Past the limit it throws, with the cause and how long to wait. */
  async use(key: string, cause: string): Promise<void> {
    const reserve = this.reserves.get(key);
    if (reserve && reserve.uses > 0) return void reserve.uses--;

    const wanted = Math.ceil(this.counter.points * SHARE_RESERVED);
    const { consumedPoints, msBeforeNext } = await this.counter
      .consume(key, wanted)
      .catch((refused: unknown) => {
        if (refused instanceof RateLimiterRes) return refused;
        throw refused;
      });
    // A refusal from memory has no count.
    const granted =
      consumedPoints && Math.min(wanted, this.counter.points - (consumedPoints - wanted));
    if (granted <= 0) throw overLimit(cause, msBeforeNext);
    // Added to what another call may have reserved in the meantime.
    const uses = granted - 1 + (this.reserves.get(key)?.uses ?? 0);
    if (uses > 0 && msBeforeNext > 0) this.reserves.set(key, { uses }, { ttl: msBeforeNext });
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
