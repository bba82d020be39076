import { Inject, Injectable } from '@nestjs/common';
import { RateLimiterPostgres, RateLimiterRes } from 'rate-limiter-flexible';
import { DataSource } from 'typeorm';
import { UNIT_SECONDS, type RateRule } from './config/rate-limits';
import { SETTINGS, type Settings } from './config/settings';
import { Refusal } from './errors';
import { digestOf } from './secrets';

export interface Allowance extends RateRule {
  regex: string;
  remaining: number;
  nextAvailable: Date;
}

interface Limit {
  rule: RateRule;
  pattern: RegExp;
  counter: RateLimiterPostgres;
}

/** Counts calls by verb and URI pattern. The counts are in PostgreSQL, so all instances share them. */
@Injectable()
export class RateLimiter {
  private readonly limits: Limit[];

  constructor(dataSource: DataSource, @Inject(SETTINGS) settings: Settings) {
    this.limits = settings.rateLimits.map((rule) => ({
      rule,
      pattern: new RegExp(`^${rule.uri.replace(/[^\w*/]/g, '\\$&').replaceAll('*', '.*')}$`, 's'),
      counter: new RateLimiterPostgres({
        storeClient: dataSource,
        storeType: 'typeorm',
        tableName: 'rate_counters',
        tableCreated: true,
        keyPrefix: digestOf(JSON.stringify(rule)).slice(0, 12),
        points: rule.value,
        duration: UNIT_SECONDS[rule.unit],
        // A caller past the limit is then refused without a query.
        inMemoryBlockOnConsumed: rule.value + 1,
      }),
    }));
  }

  /** Counts a call against each rule that matches it, in order, and refuses it at the first that is used up. */
  async admit(caller: string, verb: string, path: string): Promise<void> {
    for (const { rule, pattern, counter } of this.limits) {
      if ((rule.verb !== '*' && rule.verb !== verb) || !pattern.test(path)) continue;
      try {
        await counter.consume(caller);
      } catch (refused) {
        if (!(refused instanceof RateLimiterRes)) throw refused;
        const seconds = Math.max(1, Math.ceil(refused.msBeforeNext / 1000));
        const calls = `${rule.value} ${rule.verb === '*' ? '' : `${rule.verb} `}calls to ${rule.uri}`;
        const message = `The limit of ${calls} each ${rule.unit.toLowerCase()} is used up. Try again in ${seconds} s.`;
        throw new Refusal('rate-limited', 'OverLimitError', message, seconds);
      }
    }
  }

  allowancesOf(caller: string): Promise<Allowance[]> {
    return Promise.all(
      this.limits.map(async ({ rule, pattern, counter }) => {
        const { remainingPoints: remaining = rule.value, msBeforeNext = 0 } =
          (await counter.get(caller)) ?? {};
        const nextAvailable = new Date(Date.now() + (remaining > 0 ? 0 : msBeforeNext));
        return { ...rule, regex: pattern.source.replaceAll('\\/', '/'), remaining, nextAvailable };
      }),
    );
  }
}
