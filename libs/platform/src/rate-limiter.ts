import { Inject, Injectable } from '@nestjs/common';
import { type RateRule, UNIT_SECONDS } from './config/rate-limits';
import { SETTINGS, type Settings } from './config/settings';
import { digestOf } from './secrets';
import { Throttle, Throttles } from './throttle';

export interface Allowance extends RateRule {
  regex: string;
  remaining: number;
  nextAvailable: Date;
}

/** Counts calls by verb and URI pattern. */
@Injectable()
export class RateLimiter {
  private readonly limits: { rule: RateRule; pattern: RegExp; throttle: Throttle }[];

  constructor(throttles: Throttles, @Inject(SETTINGS) settings: Settings) {
    this.limits = settings.rateLimits.map((rule) => ({
      rule,
      pattern: new RegExp(`^${rule.uri.replace(/[^\w*/]/g, '\\$&').replaceAll('*', '.*')}$`, 's'),
      throttle: throttles.create(
        digestOf(JSON.stringify(rule)).slice(0, 12),
        rule.value,
        UNIT_SECONDS[rule.unit],
      ),
    }));
  }

  /** Counts a call against each rule that matches it, in order, and refuses it at the first that is used up. */
  async admit(caller: string, verb: string, path: string): Promise<void> {
    for (const { rule, pattern, throttle } of this.limits) {
      if ((rule.verb !== '*' && rule.verb !== verb) || !pattern.test(path)) continue;
      const calls = `${rule.value} ${rule.verb === '*' ? '' : `${rule.verb} `}calls to ${rule.uri}`;
      await throttle.use(
        caller,
        `The limit of ${calls} each ${rule.unit.toLowerCase()} is used up.`,
      );
    }
  }

  allowancesOf(caller: string): Promise<Allowance[]> {
    return Promise.all(
      this.limits.map(async ({ rule, pattern, throttle }) => ({
        ...rule,
        regex: pattern.source.replaceAll('\\/', '/'),
        ...(await throttle.standing(caller)),
      })),
    );
  }
}
