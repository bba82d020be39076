import fc from 'fast-check';
import { isDeterministic, selectorsOf } from '#alarms/rules/expression';
import { judgeAlarm } from '#alarms/rules/judge';
import { parseExpression } from '#alarms/rules/parse';
import { groupBy } from '#platform/rules/collections';
import { type Api, uniqueName } from './support/api';
import { Installation } from './support/installation';

// The worked examples of the Monasca API's overview, and the watcher against a naive reference.
const suite = Installation.forSuite();
let api: Api;
beforeEach(async () => (api = await suite.headroom.addUser()));

const monitoring = (hostname: string) => ({ service: 'monitoring', hostname });
const alarmsShown = async (definition: { id: string }, label: (metric: any) => string) =>
  (await api.alarmsOf(definition)).map(({ metrics }) => metrics.map(label).sort().join(' ')).sort();

describe("the overview's examples", () => {
  it('one alarm pools the hosts, and match_by gives each its own', async () => {
    const pooled = await api.define('avg(cpu.idle_perc{service=monitoring}) < 20');
    const apart = await api.define('min(cpu.idle_perc{service=monitoring}) < 10', {
      match_by: ['hostname'],
    });
    const shown = () =>
      Promise.all(
        [pooled, apart].map((each) => alarmsShown(each, ({ dimensions }) => dimensions.hostname)),
      );

    await api.measure('cpu.idle_perc', 50, monitoring('mini-mon'));
    expect(await shown()).toEqual([['mini-mon'], ['mini-mon']]);
    await api.measure('cpu.idle_perc', 50, monitoring('devstack'));
    expect(await shown()).toEqual([['devstack mini-mon'], ['devstack', 'mini-mon']]);
  });

  it('match_by pairs the metrics of a compound, and another service matches nothing', async () => {
    const definition = await api.define(
      'avg(cpu.idle_perc{service=monitoring}) < 10 or avg(cpu.user_perc{service=monitoring}) > 60',
      { match_by: ['hostname'] },
    );
    for (const name of ['cpu.idle_perc', 'cpu.user_perc']) {
      for (const host of ['mini-mon', 'devstack']) await api.measure(name, 50, monitoring(host));
      await api.measure(name, 50, { service: 'nova', hostname: 'nova1' });
    }
    expect(
      await alarmsShown(definition, ({ name, dimensions }) => `${name}@${dimensions.hostname}`),
    ).toEqual([
      'cpu.idle_perc@devstack cpu.user_perc@devstack',
      'cpu.idle_perc@mini-mon cpu.user_perc@mini-mon',
    ]);
  });

  it.each([
    [['hostname'], ['/dev/sda1 tmpfs', '/dev/sda1 tmpfs']],
    [
      ['hostname', 'device'],
      ['/dev/sda1', '/dev/sda1', 'tmpfs', 'tmpfs'],
    ],
  ])('disks matched by %j', async (match_by, expected) => {
    const definition = await api.define('max(disk.space_used_perc) > 90', { match_by });
    for (const hostname of ['mini-mon', 'devstack']) {
      for (const device of ['/dev/sda1', 'tmpfs'])
        await api.measure('disk.space_used_perc', 1, { hostname, device });
    }
    expect(await alarmsShown(definition, ({ dimensions }) => dimensions.device)).toEqual(expected);
  });

  const errors = 'count(log.error{hostname=compute_node_1,component=kafka},deterministic) >= 1';
  it.each([
    ['avg(cpu.user_perc{hostname=compute_node_1}) > 10', false, 'UNDETERMINED'],
    ['count(log.error{component=mysql}, deterministic) >= 1', true, 'ALARM'],
    [
      `avg(disk.space_used_perc{hostname=compute_node_1}) >= 99\n    and\n${errors}`,
      false,
      'UNDETERMINED',
    ],
    [
      `avg(disk.space_used_perc{hostname=compute_node_1},deterministic) >= 99\n    and\n${errors}`,
      true,
      'OK',
    ],
    ['cpu.system_perc{hostname=host.domain.com} > 95', false, 'ALARM'],
    ['avg(cpu.system_perc{hostname=host.domain.com}, 120) > 95 times 3', false, 'UNDETERMINED'],
    [
      'avg(cpu.system_perc{hostname=hostname.domain.com}) > 90 or avg(disk_read_ops{hostname=hostname.domain.com, device=vda}, 120) > 1000',
      false,
      'UNDETERMINED',
    ],
    ['count(log.error{}, deterministic) > 1', true, 'OK'],
    [
      'count(log.error{}, deterministic) > 1 or count(log.warning{}, deterministic) > 1 and avg(cpu.user_perc{}) > 10',
      false,
      'UNDETERMINED',
    ],
  ])('%s', async (expression, deterministic, stateAfterOneOfEach) => {
    const definition = await api.define(expression);
    expect(definition).toMatchObject({ expression, deterministic });
    for (const { name, dimensions } of selectorsOf(parseExpression(expression, 60)))
      await api.measure(name, 96, dimensions);
    expect(await api.statesOf(definition)).toEqual([stateAfterOneOfEach]);
  });

  it('a definition may change in all but its metrics and match_by, and takes its alarms with it', async () => {
    const { id } = await api.define('max(a) > 1 and max(b) > 1');
    const path = `/v2.0/alarm-definitions/${id}`;
    await Promise.all([api.measure('a', 5), api.measure('b', 5)]);
    const statuses = [];
    for (const change of [
      { expression: 'min(b, 120) < 9 times 2 or sum(a) >= 3' },
      { expression: 'max(a) > 1' },
      { expression: 'max(a) > 1 and max(c) > 1' },
      { match_by: ['hostname'] },
    ]) {
      statuses.push((await api.call('PATCH', path, change)).status);
    }
    expect(statuses).toEqual([200, 422, 422, 422]);
    expect(await api.elements('/v2.0/alarms')).toHaveLength(1);
    await api.ok('DELETE', path);
    expect(await api.elements('/v2.0/alarms')).toEqual([]);
  });
});

it('counts alarms by groups, once in each', async () => {
  await api.define('max(cpu) > 1 or max(disk) > 1', { match_by: ['hostname'], severity: 'high' });
  for (const [hostname, value] of [
    ['a', 2],
    ['b', 2],
    ['c', 0],
  ] as const) {
    for (const name of ['cpu', 'disk']) await api.measure(name, value, { hostname });
  }
  const counts = async (query: string) =>
    (await api.pages(`/v2.0/alarms/count?${query}`)).flatMap((page) => page.counts);
  expect(await counts('')).toEqual([[3]]);
  expect(await counts('group_by=state,severity&limit=1')).toEqual([
    [2, 'ALARM', 'HIGH'],
    [1, 'UNDETERMINED', 'HIGH'],
  ]);
  expect(await counts('group_by=dimension_value&metric_dimensions=hostname:a|c')).toEqual([
    [1, 'a'],
    [1, 'c'],
  ]);
  expect(await counts('group_by=metric_name&state=OK')).toEqual([[0, null]]);
});

it('the watcher gives the states that judging every stored point after each batch would', () => {
  // Windows of a week, so that none closes during a run; their numbers are relative to the open one.
  const [WEEK, hosts] = [604_800_000, [...'ab']];
  const part = fc.record({
    fn: fc.constantFrom('min', 'max', 'sum', 'count', 'avg', 'last'),
    comparison: fc.constantFrom('<', '<=', '>', '>='),
    threshold: fc.nat(4),
    times: fc.constantFrom(1, 2),
    deterministic: fc.constantFrom('', ', deterministic'),
  });
  const point = fc.record({
    host: fc.constantFrom(...hosts),
    core: fc.nat(1),
    window: fc.constantFrom(0, 1, 2, 3),
    value: fc.nat(5),
  });
  const reduce = {
    min: (v) => Math.min(...v),
    max: (v) => Math.max(...v),
    count: (v) => v.length,
    sum: (v) => v.reduce((a, b) => a + b),
    avg: (v) => reduce.sum(v) / v.length,
    last: (v) => v.at(-1),
  };

  return fc.assert(
    fc.asyncProperty(
      fc.array(part, { minLength: 1, maxLength: 2 }),
      fc.constantFrom(' and ', ' or '),
      fc.array(fc.array(point, { minLength: 1, maxLength: 4 }), { minLength: 1, maxLength: 6 }),
      async (parts, joint, batches) => {
        const name = uniqueName('m');
        const text = parts
          .map(
            (p) =>
              `${p.fn}(${name}${p.deterministic}, 604800) ${p.comparison} ${p.threshold} times ${p.times}`,
          )
          .join(joint);
        const [tree, definition] = [
          parseExpression(text, 60),
          await api.define(text, { match_by: ['host'] }),
        ];
        const open = Math.floor(Date.now() / WEEK);
        const sent: any[] = [];
        const naive = new Map<string, { state: string; parts: any[] }>();

        for (const batch of batches) {
          const stamped = batch.map((each, at) => ({
            ...each,
            timestamp: (open + each.window) * WEEK + sent.length + at,
          }));
          sent.push(...stamped);
          await api.post(
            '/v2.0/metrics',
            stamped.map(({ host, core, value, timestamp }) => ({
              name,
              dimensions: { host, core: String(core) },
              value,
              timestamp,
            })),
          );

          for (const [host, points] of groupBy(sent, (each) => each.host)) {
            const windows = [
              ...groupBy(
                points
                  .filter(({ window }) => window <= 2)
                  .sort((a, b) => a.timestamp - b.timestamp),
                (each) => open + each.window,
              ),
            ];
            const readings = parts.map(({ fn }) =>
              windows.map(([window, own]) => ({
                window,
                value: reduce[fn](own.map(({ value }) => value)),
              })),
            );
            const before = naive.get(host) ?? {
              state: isDeterministic(tree) ? 'OK' : 'UNDETERMINED',
              parts: [],
            };
            const verdict = judgeAlarm(tree, readings, before.parts, { now: Date.now() });
            naive.set(host, {
              state: verdict.state ?? before.state,
              parts: verdict.parts.map(({ state }) => state),
            });
          }
          const alarms = await api.alarmsOf(definition);
          expect(
            alarms.map(({ metrics, state }) => `${metrics[0].dimensions.host} ${state}`).sort(),
          ).toEqual([...naive].map(([host, { state }]) => `${host} ${state}`).sort());
        }
      },
    ),
    { numRuns: 80 },
  );
});
