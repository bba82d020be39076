import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type GroupHandle, policyBody } from './support/api';
import { Command, ROOT } from './support/command';
import { Installation } from './support/installation';
import { scratchFolders } from './support/scratch';

const suite = Installation.forSuite();
const newFolder = scratchFolders();

const MINUTE = 60_000;
const START = Math.floor(Date.now() / 3_600_000 - 5) * 3_600_000;
const TRACKING = { type: 'target_tracking', args: { metric: 'cpu.percent', target: 50 } };
/** Four hours of demand, in percent of a server, with a busy second hour. */
const DEMAND = Array.from({ length: 240 }, (_, minute) =>
  minute >= 60 && minute < 120 ? 360 : 100,
);
const CSV = [
  'time,requests',
  ...DEMAND.map((value, minute) => `${new Date(START + minute * MINUTE).toISOString()},${value}`),
].join('\n');

let group: GroupHandle;
const backtest = async (body?: object) =>
  (await suite.api.post(`${group.path}/backtest`, body)).backtest;
const headroom = (...args: string[]) => Command.headroom(['backtest', ...args], suite.headroom.env);

beforeAll(async () => {
  group = await suite.api.createGroup({
    config: { name: 'web', minEntities: 1, maxEntities: 20 },
    policies: [TRACKING],
  });
  // Four servers took it then, each reporting at its own second of the minute.
  const samples = DEMAND.flatMap((value, minute) =>
    [0, 1, 2, 3].map((host) => ({
      name: 'cpu.percent',
      dimensions: { scale_group: group.id, hostname: `web-${host}` },
      timestamp: START + minute * MINUTE + host * 4000,
      value: value / 4,
    })),
  );
  await suite.api.post('/v2.0/metrics', samples);
});

it("replays stored history through the group's policies, and changes nothing", async () => {
  const result = await backtest();
  expect(result).toMatchObject({
    from: new Date(START).toISOString(),
    step: 15,
    metric: 'cpu.percent',
    capacity: 100,
    missingShare: 0,
    fixedFleet: { servers: 4 },
  });
  const sizeAt = (minute: number) =>
    result.timeline.find(({ time }) => Date.parse(time) >= START + minute * MINUTE).desired;
  expect([sizeAt(0), sizeAt(115), result.timeline.at(-1).desired]).toEqual([2, 8, 2]);
  expect(result.overloadedShare).toBeGreaterThan(0.01);
  expect(result.scalings).toBe(result.decisions.length);
  expect((await group.state()).desiredCapacity).toBe(1);
});

it('tries proposed policies, bounds and alarms', async () => {
  const current = await backtest();
  const leaner = await backtest({
    policies: [policyBody({ ...TRACKING, args: { ...TRACKING.args, target: 80 } })],
  });
  expect(leaner.serverHours).toBeLessThan(current.serverHours);
  expect((await backtest({ groupConfiguration: { minEntities: 4 } })).overloadedShare).toBe(0);

  const alarms = [
    { name: 'busy', expression: `avg(cpu.percent{scale_group=${group.id}}) > 80`, policy: 'add' },
  ];
  const stepped = await backtest({ policies: [policyBody({ name: 'add', change: 3 })], alarms });
  expect(stepped.decisions).toMatchObject([
    {
      time: new Date(START + 61.5 * MINUTE).toISOString(),
      from: 2,
      to: 5,
      message: expect.stringContaining('alarm "busy"'),
    },
  ]);
});

it.each([
  [{ from: '2020-01-01', to: '2020-01-02' }, 400, /^from: cpu.percent\{.*has no measurements/],
  [{ policies: [] }, 400, /^metric: is required/],
  [{ csv: 't,v\n2026-01-13,1\n2026-01-14,x' }, 400, /^csv: line 3/],
  [{ csv: '1990-01-13,1\n2026-01-14,1' }, 422, /raise step/],
  [{ alarms: [{ name: 'a', expression: 'x > 1', policy: 'none' }] }, 400, /^alarms\[0\].policy/],
  [{ groupConfiguration: { minEntities: 21 } }, 400, /^minEntities/],
])('refuses %j', async (body, status, message) => {
  const reply = await suite.api.call('POST', `${group.path}/backtest`, body);
  expect([reply.status, reply.body.error.message]).toEqual([
    status,
    expect.stringMatching(message),
  ]);
});

it('tells when a definition would have fired', async () => {
  const definition = await suite.api.define('avg(cpu.percent) > 80 times 2', {
    match_by: ['hostname'],
  });
  const result = await suite.api.post(`/v2.0/alarm-definitions/${definition.id}/backtest`);
  expect(result).toMatchObject({ alarm_count: 4, thresholds: [{ threshold: 80 }] });
  expect(result.alarms[0]).toMatchObject({
    dimensions: { hostname: 'web-0' },
    firings: 1,
    seconds_in_alarm: 59 * 60,
  });
  expect(
    result.alarms[0].transitions.map(({ timestamp, new_state }) => [
      (Date.parse(timestamp) - START) / MINUTE,
      new_state,
    ]),
  ).toEqual([
    [1.5, 'OK'],
    [62.5, 'ALARM'],
    [121.5, 'OK'],
    [244.5, 'UNDETERMINED'],
  ]);

  expect(await headroom('--alarm', definition.name).succeeds()).toMatch(/FIRED[^]*hostname=web-3/);
  const stranger = await suite.headroom.addUser();
  expect(
    await stranger.post('/v2.0/alarm-definitions/backtest', { expression: 'cpu.percent > 80' }),
  ).toMatchObject({ alarm_count: 0 });
});

describe('headroom backtest', () => {
  const write = (content: string | Buffer) => {
    const path = join(newFolder(), 'demand.csv');
    writeFileSync(path, content);
    return path;
  };
  const offline = (...args: string[]) =>
    Command.headroom(['backtest', ...args], { HEADROOM_DATA_DIR: newFolder() });
  const figures = async (command: Command) => {
    const { serverHours, overloadedShare, scalings } = JSON.parse(
      await command.succeeds(),
    ).backtest;
    return { serverHours, overloadedShare, scalings };
  };

  it("needs no server for a CSV, and gives the server's figures however it was saved", async () => {
    const expected = await figures(headroom('web', '--csv', write(CSV), '--json'));
    const fromExcel = Buffer.from(
      `\uFEFF${CSV.replaceAll(',', '\t').replaceAll('\n', '\r\n')}`,
      'utf16le',
    );
    expect(await figures(offline(write(fromExcel), '--target', '50', '--json'))).toEqual(expected);
    expect(expected.scalings).toBeGreaterThan(1);
  });

  it('names the option that settles an unclear file, and says how it then read it', async () => {
    const path = write(
      Buffer.from('Zeit;Gr\xf6\xdfe\n13.01.2026 12:00;1.250\n13.01.2026 13:00;2.500', 'latin1'),
    );
    await expect(offline(path).succeeds()).rejects.toThrow(
      'headroom: --decimal-mark: must be point or comma',
    );
    for (const command of [
      offline(path, '--decimal-mark', 'comma'),
      headroom('web', '--csv', path, '--decimal-mark', 'comma'),
    ])
      expect(await command.succeeds()).toContain('The demand is "Größe": "1.250" is 1250.');
    expect(
      await offline(join(ROOT, 'examples/demand.csv'), '--capacity', '100').succeeds(),
    ).toContain('Read 193 rows');
  });

  it('suggests a policy with its cost, and applies it only when told to', async () => {
    const own = await suite.api.createGroup({
      config: { name: 'advised', minEntities: 1, maxEntities: 20 },
      policies: [
        {
          ...TRACKING,
          args: { ...TRACKING.args, target: 20, dimensions: { scale_group: group.id } },
        },
      ],
    });
    const targetOf = async () => (await suite.api.get(own.policyPath())).policy.args.target;
    const ask = ['advised', '--suggest', '--overload', '5', '--price', '0.5'];
    const offer = await headroom(...ask).succeeds();
    expect(offer).toMatch(
      /COST[^]*★ +target[^]*cheapest that is overloaded for at most 5%[^]*--apply/,
    );
    expect(await targetOf()).toBe(20);
    await headroom(...ask, '--apply').succeeds();
    expect(offer).toContain(`target: ${await targetOf()}\n`);
    expect(await targetOf()).toBeGreaterThan(50);
  });

  it("prints a table and a chart, for a fleet file's policies or a live group's", async () => {
    const report = /SERVER-HOURS[^]*Fixed for the peak[^]*█/;
    expect(
      await offline('--csv', write(CSV), '-f', join(ROOT, 'examples/fleet.yaml')).succeeds(),
    ).toMatch(report);
    expect(await headroom('web', '--from', '1d', '--target', '60').succeeds()).toMatch(report);
  });

  it.each([
    [['--boot-time', '-1'], /^headroom: --boot-time: must be from 0/],
    [['--max', 'many'], /^headroom: --max: must be a number/],
    [['--column', 'cpu'], /^headroom: --column: .*"requests"/],
  ])('says what is wrong with %j', async (args, message) => {
    const command = offline(write(CSV), ...args);
    expect([await command.exited, command.stderr]).toEqual([1, expect.stringMatching(message)]);
  });
});
