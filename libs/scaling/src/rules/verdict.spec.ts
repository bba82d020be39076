import fc from 'fast-check';
import { proposeCapacity } from './capacity';
import { explain } from './explanation';
import { judgeExecution, REASONS } from './verdict';

const now = new Date('2026-01-01T12:00:00Z');
const ago = (seconds: number) => new Date(now.getTime() - seconds * 1000);
const group = {
  desired: 5,
  minEntities: 2,
  maxEntities: 8,
  paused: false,
  cooldown: 60,
  lastScaledAt: null,
};
const policy = { adjustment: { change: 1 }, cooldown: 120, lastScaledAt: null };

describe('percent steps', () => {
  it.each([
    [10, 5, 1],
    [10, 25, 3],
    [10, -25, -3],
    [10, -5.5, -1],
    [100, 7, 7],
    [0, 50, 0],
    [1000, 0.1, 1],
    [1, 1e-300, 1],
  ])('%d servers by %d%% is a step of %d', (desired, changePercent, step) => {
    expect(proposeCapacity(desired, { changePercent })).toBe(desired + step);
  });

  it('agree with integer arithmetic', () => {
    fc.assert(
      fc.property(
        fc.integer({ min: 0, max: 1000 }),
        fc.integer({ min: -30_000, max: 30_000 }),
        (desired, hundredths) => {
          const step =
            Math.sign(hundredths) * Math.floor((desired * Math.abs(hundredths) + 9999) / 10_000);
          expect(proposeCapacity(desired, { changePercent: hundredths / 100 })).toBe(
            desired + step,
          );
        },
      ),
    );
  });
});

it.each([
  ['scales', {}, {}, { outcome: 'scaled', reason: 'adjusted', from: 5, to: 6 }],
  [
    'holds in a pause, before all else',
    { paused: true, lastScaledAt: now },
    {},
    { reason: 'paused', to: 5 },
  ],
  [
    "holds in the group's cooldown",
    { lastScaledAt: ago(59) },
    {},
    { reason: 'group_cooldown', until: '2026-01-01T12:00:01.000Z' },
  ],
  ['scales the moment that it ends', { lastScaledAt: ago(60) }, {}, { outcome: 'scaled' }],
  [
    'names the cooldown that ends last',
    { lastScaledAt: ago(1) },
    { lastScaledAt: ago(1) },
    { reason: 'policy_cooldown' },
  ],
  [
    'is not held by a clock that is ahead',
    { cooldown: 0, lastScaledAt: ago(-5) },
    {},
    { outcome: 'scaled' },
  ],
  [
    'caps at the maximum',
    {},
    { adjustment: { change: 9 } },
    { reason: 'capped_at_maximum', to: 8, proposed: 14 },
  ],
  [
    'caps at the minimum',
    {},
    { adjustment: { desiredCapacity: 0 } },
    { reason: 'capped_at_minimum', to: 2 },
  ],
  ['holds at the maximum', { desired: 8 }, {}, { outcome: 'held', reason: 'at_maximum' }],
  [
    'holds at the minimum',
    { desired: 2 },
    { adjustment: { change: -1 } },
    { outcome: 'held', reason: 'at_minimum' },
  ],
  [
    'holds at the size asked for',
    {},
    { adjustment: { desiredCapacity: 5 } },
    { outcome: 'held', reason: 'no_change' },
  ],
])('an execution %s', (_, groupChanges, policyChanges, verdict) => {
  expect(
    judgeExecution({ ...group, ...groupChanges }, { ...policy, ...policyChanges }, now),
  ).toMatchObject(verdict);
});

it.each(REASONS)('%s is explained in whole sentences', (reason) => {
  const trigger = { type: 'api', policy: { id: 'p', name: 'up' }, caller: 'ops' } as const;
  const message = explain(trigger, {
    outcome: 'held',
    reason,
    from: 1,
    to: 1,
    proposed: 2,
    until: 'noon',
  });
  expect(message).toMatch(/^Held at 1 server: user "ops" executed policy "up".*\w*\.$/);
  expect(message).not.toContain('undefined');
});
