import { RateLimiterMemory } from 'rate-limiter-flexible';
import { Throttle } from './throttle';

it.each([
  { limit: 7, mostQueries: 9 },
  { limit: 45_001, mostQueries: 9003 },
])(
  'admits just $limit uses between two processes, in $mostQueries queries',
  async ({ limit, mostQueries }) => {
    const counter = new RateLimiterMemory({ points: limit, duration: 3600 });
    const queries = jest.spyOn(counter, 'consume');
    const useUp = async (throttle: Throttle) => {
      for (let uses = 0; ; uses++) {
        const refusal = await throttle.use('tenant', 'Used up.').catch((error) => error);
        if (refusal) return { uses, refusal };
      }
    };
    const [first, second] = await Promise.all([
      useUp(new Throttle(counter)),
      useUp(new Throttle(counter)),
    ]);
    expect(first.uses + second.uses).toBe(limit);
    expect(first.refusal.message).toMatch(/^Used up. Try again in \d+ s/);
    expect(queries.mock.calls.length).toBeLessThanOrEqual(mostQueries);
  },
);
