import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { GroupHandle } from './support/api';
import { Command, ROOT } from './support/command';
import { Installation } from './support/installation';
import { scratchFolders } from './support/scratch';

const suite = Installation.forSuite({ HEADROOM_DEFAULT_PROVIDER: 'simulated' });
const newFolder = scratchFolders();

const EXAMPLE = readFileSync(join(ROOT, 'examples/fleet.yaml'), 'utf8');
const lineOf = (text: string, piece: string) =>
  text.slice(0, text.indexOf(piece)).split('\n').length;

/** The command line, as the user of a new tenant. */
async function tenant() {
  const api = await suite.headroom.addUser();
  const env = {
    HEADROOM_URL: api.url,
    HEADROOM_TOKEN: api.token,
    HEADROOM_TENANT: api.tenantId,
    PAGERDUTY_KEY: 'routing-secret',
    MAX: '12',
  };
  const run = (...args: string[]) => Command.headroom(args, env);
  const apply = (content: string | Buffer, ...args: string[]) => {
    const cwd = newFolder();
    writeFileSync(join(cwd, 'fleet.yaml'), content);
    return Command.headroom(['apply', '-f', 'fleet.yaml', ...args], env, { cwd });
  };
  return { api, run, apply, exported: () => api.get(`/v1.0/${api.tenantId}/fleet`) };
}

it('previews a file, applies it once, and wires it by name', async () => {
  const { api, run, apply, exported } = await tenant();
  const file = EXAMPLE.replace('# - { name: on call', '- { name: on call').replace(
    /avg(.*) times 2/,
    'max$1',
  );
  const preview = await apply(file, '--dry-run').succeeds();
  expect(preview).toMatch(
    /\+ group "shop"[^]*\+ policy "add half" of group "shop"[^]*Dry run: 7 changes, none made/,
  );
  expect(preview).not.toContain('routing-secret');
  expect(await exported()).toEqual({ groups: [], notifications: [], alarms: [] });

  expect(await apply(file).succeeds()).toContain('Made 7 changes.');
  expect(
    await apply(Buffer.from(`\uFEFF${file.replaceAll('\n', '\r\n')}`, 'utf16le')).succeeds(),
  ).toBe('No changes.\n');
  expect((await exported()).notifications).toContainEqual({
    name: 'on call',
    type: 'PAGERDUTY',
    address: 'routing-secret',
  });

  const [listed] = JSON.parse(await run('groups', '--json').succeeds());
  await api.measure('app.latency_ms', 900, { scale_group: listed.id });
  await new GroupHandle(api, listed).settlesAt(3);
  expect(await run('groups').succeeds()).toMatch(
    /^NAME +STATUS +DESIRED.*\nshop +ACTIVE +3 +3 +0 /,
  );
  expect(await run('alarms').succeeds()).toMatch(
    /\nALARM +HIGH .* the shop is slow +app.latency_ms/,
  );
  expect(await run('why', 'shop').succeeds()).toMatch(
    /desired size is 3[^]*"add half" is cooling down[^]*Scaled up from 2 to 3 servers: alarm "the shop is slow"/,
  );
});

it("sets a group's notifications and an alarm's allowance, and keeps the former if a file has none", async () => {
  const { apply, exported } = await tenant();
  const withPager = EXAMPLE.replace('# - { name: on call', '- { name: on call');
  const file = `${withPager.replace('# notifications:', 'notifications:')}    late_allowance: 90\n`;
  await apply(file).succeeds();
  expect(await exported()).toMatchObject({
    groups: [{ notifications: ['on call'] }],
    alarms: [{ late_allowance: 90 }],
  });
  expect(await apply(file).succeeds()).toBe('No changes.\n');
  await expect(apply(file.replace('[on call]', '[nobody]')).succeeds()).rejects.toThrow(
    /notifications\[0\]: no notification is named "nobody"/,
  );

  expect(await apply(withPager).succeeds()).toContain('late_allowance');
  expect((await exported()).groups).toMatchObject([{ notifications: ['on call'] }]);
});

it('shows what differs, keeps what the file leaves out unless pruned, and exports what another tenant can apply', async () => {
  const [first, second] = [await tenant(), await tenant()];
  await first.apply(EXAMPLE).succeeds();
  const edited = EXAMPLE.replace('target: 70', 'target: 60')
    .replace('app.latency_ms', 'app.wait_ms')
    .replace(/ {6}- name: ready[^]*Berlin.*\n/, '');
  const diff = await first.apply(edited).succeeds();
  expect(diff).toMatch(
    /~ policy "hold 70%" of group "shop"\n +args.target: 70 → 60\n± alarm "the shop is slow"/,
  );
  expect(diff).toMatch(/left alone: policy "ready for the morning"/);
  expect(await first.apply(edited, '--prune').succeeds()).toMatch(
    /^- policy "ready for the morning" of group "shop"\n\nMade 1 change\./,
  );

  await first.api.createGroup({
    config: { name: 'odd: \u001b[2J ${env.HOME}', metadata: { on: 'no', n: '010' } },
  });
  expect(await first.run('groups').succeeds()).toContain('odd: \\u001b[2J');
  const file = await first.run('export').succeeds();
  expect(await first.apply(file).succeeds()).toBe('No changes.\n');
  await second.apply(file).succeeds();
  expect(await second.exported()).toEqual(await first.exported());
});

it('reads a file as a person writes it in Windows', async () => {
  const { apply, exported } = await tenant();
  const file = `${EXAMPLE}    description:\n`
    .replace('maxEntities: 20', 'maxEntities: ${env.MAX}')
    .replace('name: ready for the morning', 'name: fr\xfch \x80 ${env.MAX}')
    .replace('cron: 55 7 * * MON-FRI', 'at: 2099-05-19 08:00');
  await apply(Buffer.from(file, 'latin1')).succeeds();
  const [group] = (await exported()).groups;
  expect(group.maxEntities).toBe(12);
  expect(group.policies).toContainEqual(
    expect.objectContaining({
      name: 'früh € 12',
      args: expect.objectContaining({ at: '2099-05-19T08:00' }),
    }),
  );
});

it('exports groups and policies that share a name so that they apply, and keeps their names', async () => {
  const [{ api, run, apply }, other] = [await tenant(), await tenant()];
  const policies = [1, 2].map((change) => ({ name: 'grow', change }));
  const first = await api.createGroup({ config: { name: 'web' }, policies });
  const second = await api.createGroup({ config: { name: 'web' } });
  const file = await run('export').succeeds();
  expect(await apply(file).succeeds()).toBe('No changes.\n');
  await other.apply(file).succeeds();
  expect((await other.exported()).groups).toHaveLength(2);

  const edited = file
    .replace('change: 2', 'change: 3')
    .replaceAll('maxEntities: 10', 'maxEntities: 9');
  expect(await apply(edited, '--prune').succeeds()).toContain('Made 3 changes.');
  expect((await api.get(first.path)).group).toMatchObject({
    groupConfiguration: { name: 'web', maxEntities: 9 },
    scalingPolicies: [1, 3].map((change) => ({ name: 'grow', change })),
  });
  await expect(apply(EXAMPLE.replace('name: shop', 'name: web')).succeeds()).rejects.toThrow(
    /more than one group is named "web". Rename all but one, or write "web \(/,
  );
  await second.configure({ name: 'renamed' });
  const alone = {
    groups: (await other.exported()).groups.filter(({ name }) =>
      name.includes(first.id.slice(0, 8)),
    ),
  };
  await apply(JSON.stringify(alone)).succeeds();
  expect((await api.get(api.groups)).groups).toHaveLength(2);
});

it.each([
  ['target: 70', 'target: high', /groups\[0\].policies\[0\].args.target: expected number/],
  ['maxEntities: 20', 'maxEntites: 20', /groups\[0\]: unknown field "maxEntites"/],
  ['    cooldown: 0', '\tcooldown: 0', /Tabs are not allowed/],
  ['- name: shop', '- name:\u00a0shop', /has a no-break space/],
  ['name: add half,', 'name: hold 70%, ', /"hold 70%" is used twice/],
  ['severity: HIGH', 'severity: ${env.NOT_SET}', /variable NOT_SET is not set/],
  ['minEntities: 2', 'minEntities: 21', /groups\[0\].minEntities: must not exceed/],
  [
    'policy: add half',
    'policy: add all',
    /notifications\[0\].policy: group "shop" has no policy named "add all"/,
  ],
  ['> 500 times 2', '> 500 twice', /alarms\[0\].expression: at column/],
  [
    '[grow the shop]',
    '[nobody]',
    /alarms\[0\].alarm_actions\[0\]: no notification is named "nobody"/,
  ],
])('gives the line when %j becomes %j, and applies nothing', async (right, wrong, cause) => {
  const { apply, exported } = await tenant();
  const file = EXAMPLE.replace(right, () => wrong);
  const command = apply(file);
  expect(await command.exited).toBe(1);
  expect(command.stderr).toMatch(
    new RegExp(`^fleet.yaml:${lineOf(EXAMPLE, right)}: .*${cause.source}`),
  );
  expect((await exported()).groups).toEqual([]);
});

it('finds the local installation by itself, and says so when it cannot', async () => {
  expect(await Command.headroom(['groups'], suite.headroom.env).succeeds()).toMatch(
    /^There are no groups/,
  );
  const lost = Command.headroom(['why', 'web'], { HEADROOM_DATA_DIR: newFolder() });
  expect([await lost.exited, lost.stderr]).toEqual([
    1,
    expect.stringMatching(/^headroom: Cannot read .*HEADROOM_URL/),
  ]);
});
