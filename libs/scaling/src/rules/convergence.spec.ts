import fc from 'fast-check';
import { BALANCER, instance, PLACEMENT, record, TRAITS } from '../../../../test/support/planning';
import { UnreliableCloud } from '../../../../test/support/unreliable-cloud';
import { planConvergence } from './plan';

const ROUNDS_TO_SETTLE = 90;
const phase = fc.record({
  desired: fc.nat(25),
  paused: fc.nat(4).map((n) => n === 0),
  rounds: fc.nat(15),
});
const randomNumbers = fc.noShrink(
  fc.noBias(fc.array(fc.nat(999), { minLength: 2003, maxLength: 2003 })),
);

it('always converges on a randomly failing provider, with no duplicate and no stray', () => {
  let launches = 0;
  fc.assert(
    fc.property(
      randomNumbers,
      fc.nat(60),
      fc.array(phase, { minLength: 1, maxLength: 6 }),
      fc.boolean(),
      (numbers, percent, phases, isDeleted) => {
        let drawn = 0;
        const cloud = new UnreliableCloud(
          () => numbers[drawn++ % numbers.length] / 1000,
          percent / 100,
        );
        for (const { rounds, ...goal } of phases) {
          Object.assign(cloud.goal, goal);
          for (let round = 0; round < rounds; round++) cloud.round();
        }
        Object.assign(cloud.goal, { paused: false, isDeleted });
        cloud.failureRate = 0;
        for (let round = 0; round < ROUNDS_TO_SETTLE; round++) cloud.round();

        const size = isDeleted ? 0 : cloud.goal.desired;
        const ids = cloud.machines.map(({ id }) => id).sort();
        expect(cloud.violations).toEqual([]);
        expect(cloud.machines.map(({ state }) => state)).toEqual(Array(size).fill('running'));
        expect(
          cloud.records.map(({ status, instanceId }) => `${instanceId} ${status}`).sort(),
        ).toEqual(ids.map((id) => `${id} active`).sort());
        expect(
          cloud.nodes.map(({ address, condition }) => `${address} ${condition}`).sort(),
        ).toEqual(ids.map((id) => `${id} enabled`).sort());
        launches += cloud.launchedKeys.length;
      },
    ),
  );
  expect(launches).toBeGreaterThan(1000);
});

describe('health', () => {
  const now = new Date(10_000_000);
  const ago = (seconds: number) => new Date(now.getTime() - seconds * 1000);
  const healthCheck = {
    type: 'tcp',
    path: '/',
    interval: 5,
    timeout: 3,
    gracePeriod: 60,
    unhealthyAfter: 30,
  } as const;
  const server = (id: string, fields: object, attachments = [] as (typeof BALANCER)[]) =>
    record(id, {
      placement: { ...PLACEMENT, healthCheck, attachments },
      instanceId: `i-${id}`,
      address: id,
      runningSince: ago(900),
      ...fields,
    });
  const sick = (id: string, seconds = 30) =>
    server(id, {
      status: 'active',
      activatedAt: ago(800),
      healthy: false,
      unhealthySince: ago(seconds),
    });
  const plan = (servers) =>
    planConvergence(
      { desired: servers.length, paused: false, isDeleted: false, mayLaunch: true },
      servers,
      {
        observedAt: now,
        providers: new Map([
          ['cloud', { traits: TRAITS, instances: servers.map(({ id }) => instance(id)) }],
        ]),
        balancers: new Map([['lb/1', { nodes: [] }]]),
      },
      now,
    );

  it.each([
    [null, 5, { steps: [], launch: 0 }],
    [false, 59, { steps: [], launch: 0 }],
    [true, 5, { steps: [{ action: 'enable' }] }],
    [
      false,
      60,
      {
        steps: [{ kind: 'retire' }],
        launch: 1,
        bootFailures: [expect.stringContaining('grace period')],
      },
    ],
  ])('a new server whose check gave %s after %d s', (healthy, seconds, expected) => {
    expect(
      plan([server('a', { status: 'joining', healthy, runningSince: ago(seconds) }, [BALANCER])]),
    ).toMatchObject(expected);
  });

  it('replaces a server only once it has stayed unhealthy', () => {
    expect([29, 30].map((seconds) => plan([sick('a', seconds)]).launch)).toEqual([0, 1]);
  });

  it('replaces a quarter of a group at most, and no more until the replacements serve', () => {
    const eight = [...'abcdefgh'].map((id) => sick(id));
    expect(plan(eight).launch).toBe(2);
    expect(plan(eight.slice(0, 2)).launch).toBe(1);
    const replacements = [...'xy'].map((id) =>
      server(id, { status: 'joining', healthy: false, runningSince: ago(1) }),
    );
    expect(plan([...eight.slice(2), ...replacements])).toMatchObject({ launch: 0, steps: [] });
  });
});
