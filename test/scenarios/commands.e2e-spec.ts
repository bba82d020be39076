import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { type Api, type GroupHandle, namesOf } from '../support/api';
import { BIN, Command } from '../support/command';
import { eventually } from '../support/eventually';
import { FakeCloud } from '../support/fake-cloud';
import { Installation } from '../support/installation';
import { Receiver } from '../support/receiver';
import { scratchFolders } from '../support/scratch';
import { onTerminal, quoted } from '../support/terminal';

const cloud = FakeCloud.forSuite();
const receiver = Receiver.forSuite();
const newFolder = scratchFolders();
const CHATTY = String.raw`printf '\a\033[31mred\033[0m\n'; while sleep 0.2; do echo line $((n+=1)); done`;
const suite = Installation.forSuite(async () => ({
  HEADROOM_SWEEP_INTERVAL: 2,
  HEADROOM_PROVIDERS: {
    cloud: cloud.httpProvider(),
    local: {
      type: 'local',
      images: {
        '*': 'sample',
        chatty: { command: ['sh', '-c', CHATTY], listens: false },
        broken: { command: ['sh', '-c', 'echo no database; exit 7'] },
      },
    },
  },
}));

const HEADROOM = [process.execPath, BIN].map(quoted).join(' ');
const cli = (...args: string[]) => Command.headroom(args, suite.headroom.env);
const json = async (...args: string[]) => JSON.parse(await cli(...args, '--json').succeeds());
const nameOf = (group: GroupHandle): string => group.manifest.state.name;

async function fails(code: number, command: Command) {
  expect([await command.exited, command.stderr]).toEqual([code, expect.stringMatching(/\S/)]);
  return command.stderr;
}

describe('a group', () => {
  it('is scaled, paused, resumed and deleted by its name, and its events tell of it all', async () => {
    const group = await suite.api.createGroup({
      config: { name: 'the shop', minEntities: 1, maxEntities: 4, cooldown: 600 },
      policies: [{ name: 'add one', change: 1 }],
    });
    await group.settlesAt(1);
    const following = cli('events', 'the shop', '--follow');
    await following.prints('began to serve');

    const scaling = cli('scale', 'the shop', '3', '--wait');
    expect(await scaling.succeeds()).toBe('"the shop" has 3 active servers, and wants 3.\n');
    expect(scaling.stderr).toMatch(/from 1 to 3 servers: user "headroom" set the size[^]*to serve/);
    expect(await fails(1, cli('execute', 'the shop', 'add one'))).toMatch(/cooldown lasts until/);
    expect(await fails(1, cli('scale', 'the shop', '5'))).toMatch(/1 to 4 servers. Add --max 5/);
    expect(await json('scale', 'the shop', '5', '--max', '5', '-w')).toMatchObject({
      activeCapacity: 5,
    });
    expect(await fails(2, cli('scale', 'the shop', '2'))).toMatch(/3 of the 5 servers.*--yes/);

    expect(await json('pause', 'the shop')).toMatchObject({ paused: true, desiredCapacity: 5 });
    expect(await fails(1, cli('scale', 'the shop', '4'))).toMatch(/is paused/);
    expect(await json('resume', 'the shop')).toMatchObject({ paused: false });
    await cli('scale', 'the shop', '2', '--yes', '--wait').succeeds();
    expect(await group.servers()).toHaveLength(2);

    const events = await json('events', group.id);
    expect(events.map(({ type }) => type).join(' ')).toMatch(
      /^launch serving decision launch serving .*pause resume decision retirement/,
    );
    await following.prints(events.at(-1).message);
    await following.stop();
    expect(following.stdout).toBe(await cli('events', 'the shop').succeeds());

    expect(await fails(2, cli('delete', 'group', 'the shop'))).toMatch(/its 2 servers/);
    await cli('delete', 'group', 'the shop', '--yes', '--wait').succeeds();
    expect((await suite.api.get('/v1.0/default/overview')).deleting).toEqual([]);
    expect((await suite.api.call('GET', group.path)).status).toBe(404);
  });

  it('has its policies listed, executed and deleted', async () => {
    const group = await suite.api.createGroup({
      policies: [
        { name: 'add two', change: 2 },
        { name: 'empty', desiredCapacity: 0 },
      ],
    });
    const name = nameOf(group);
    expect(await cli('policies', name).succeeds()).toMatch(
      /add two +webhook +\+2 .*\nempty .*size 0/,
    );
    expect(await json('execute', name, 'add two', '--wait')).toMatchObject({ activeCapacity: 2 });
    await fails(2, cli('execute', name, 'empty'));
    expect(await fails(1, cli('execute', name, 'add tow'))).toContain('Did you mean "add two"?');
    await cli('delete', 'policy', name, 'empty', '-y').succeeds();
    expect(namesOf(await json('policies', name))).toEqual(['add two']);
  });

  it('has its servers listed, protected, replaced and deleted', async () => {
    const group = await suite.api.createGroup({
      launch: {
        provider: 'local',
        server: { imageRef: 'sample' },
        loadBalancers: [{ loadBalancerId: 'web', port: 80 }],
      },
    });
    const name = nameOf(group);
    await cli('scale', name, '2', '--wait').succeeds();
    const [kept, old] = await group.servers();
    await cli('protect', name, kept.name).succeeds();
    const listing = await cli('servers', name).succeeds();
    expect(listing).toMatch(
      new RegExp(`${kept.name} +active, protected +127.0.0.1:${kept.port} +sample +local`),
    );
    expect(listing).toContain(`Load balancer web: ${await group.balancerUrl()}`);

    await fails(2, cli('replace', name, kept.name));
    const replacing = cli('replace', name, old.name, '--wait');
    await replacing.succeeds();
    expect(replacing.stderr).toMatch(new RegExp(`began to serve[^]*${old.name} began to retire`));
    expect(namesOf(await group.servers())).not.toContain(old.name);

    expect(await json('unprotect', name, kept.id)).toMatchObject({ protected: false });
    await cli('delete', 'server', name, kept.name, '--yes', '--wait').succeeds();
    expect(namesOf(await group.settlesAt(1))).not.toContain(kept.name);
    await group.remove();
  });

  it('is refreshed to a new image, and rolled back afterwards or midway', async () => {
    const group = await suite.api.createGroup({ config: { minEntities: 2 } });
    const name = nameOf(group);
    const images = async () => (await group.settlesAt(2)).map(({ image }) => image);
    await images();
    expect(await fails(1, cli('rollback', name))).toMatch(/nothing to go back to/);

    const quickly = ['--soak', '0', '--batch', '2', '--wait'];
    expect(await cli('refresh', name, '--image', 'v2', ...quickly).succeeds()).toMatch(
      /succeeded, with 2 of 2/,
    );
    expect(await images()).toEqual(['v2', 'v2']);
    await cli('rollback', name, ...quickly).succeeds();
    expect(await images()).toEqual(['image', 'image']);

    const slow = cli('refresh', name, '--image', 'v3', '--soak', '1h', '--wait', '--timeout', '1');
    expect(await fails(3, slow)).toMatch(/has not finished after 1 s/);
    await eventually(async () =>
      expect((await group.servers()).map(({ image }) => image)).toEqual(['image', 'image', 'v3']),
    );
    expect(await json('refresh', name, '--status')).toMatchObject({ status: 'running' });
    expect(await json('rollback', name, '--wait')).toMatchObject({ status: 'rolled_back' });
    expect(await images()).toEqual(['image', 'image']);

    await cli('refresh', name, '--force', '--soak', '1h').succeeds();
    expect(await json('refresh', name, '--cancel')).toMatchObject({ status: 'cancelled' });
  });

  it('shows the logs of present and new servers, and a crash in a refresh', async () => {
    const group = await suite.api.createGroup({
      config: { minEntities: 1 },
      launch: { provider: 'local', server: { imageRef: 'chatty' } },
    });
    const name = nameOf(group);
    const [first] = await group.settlesAt(1);
    const following = cli('logs', name, '-f', '--tail', '10000');
    await following.prints(`${first.name} | \\u0007red\n`);
    expect(await cli('logs', name, first.name, '-n', '2').succeeds()).toMatch(
      /^line \d+\nline \d+\n$/,
    );

    const refresh = cli('refresh', name, '--image', 'broken', '--wait');
    expect(await fails(1, refresh)).toMatch(
      /failed, because .*code 7[^]*did not succeed. Rolled back/,
    );
    await following.prints('| no database');
    await following.stop();
    const lines = following.stdout
      .split('\n')
      .filter((line) => line.startsWith(`${first.name} | line`));
    expect(lines.length).toBeGreaterThan(5);
    expect(lines).toEqual(lines.map((_, at) => `${first.name} | line ${at + 1}`));

    const piped = new Command('sh', ['-c', `${HEADROOM} logs ${name} -f | head -1`], {
      env: suite.headroom.env,
    });
    expect(await piped.succeeds()).toMatch(/^.+\n$/);
    await group.remove();
  });

  it('fails a wait when its provider refuses, and is retried', async () => {
    const group = await suite.api.createGroup({ launch: { provider: 'cloud' } });
    const name = nameOf(group);
    expect(await fails(1, cli('retry', name))).toMatch(/nothing to retry/);
    cloud.launchFailures.set(group.id, Array(20).fill(403));
    expect(await fails(1, cli('scale', name, '1', '--wait'))).toMatch(/is in ERROR/);
    await eventually(async () =>
      expect(await cli('operations', name).succeeds()).toMatch(/1 .* failed/),
    );
    expect((await json('events', name)).filter(({ type }) => type === 'error')).toHaveLength(1);
    cloud.launchFailures.clear();
    expect(await json('retry', name, '--wait')).toMatchObject({ activeCapacity: 1 });
  });

  it('has an event for an outage that only the sweep sees', async () => {
    const group = await suite.api.createGroup({
      config: { minEntities: 1 },
      launch: { provider: 'cloud' },
    });
    await group.settlesAt(1);
    await eventually(async () =>
      expect(
        await suite.headroom.sql('SELECT FROM groups WHERE id = $1 AND converge_at IS NULL', [
          group.id,
        ]),
      ).toHaveLength(1),
    );
    cloud.failingProvider = 'cloud';
    await eventually(async () =>
      expect(await cli('events', group.id).succeeds()).toMatch(/error .*down for maintenance/),
    ).finally(() => (cloud.failingProvider = undefined));
  });

  it('pages through more events than one page holds', async () => {
    const group = await suite.api.createGroup();
    for (let count = 0; count < 55; count++)
      for (const verb of ['pause', 'resume']) await suite.api.post(`${group.path}/${verb}`);
    const events = await json('events', group.id, '-n', '105');
    expect(events.map(({ type }) => type)).toEqual(
      Array.from({ length: 105 }, (_, at) => (at % 2 ? 'pause' : 'resume')),
    );
  });

  it('refuses a size that a bound or a schedule forbids, and changes nothing', async () => {
    const group = await suite.api.createGroup({
      policies: [
        {
          name: 'always',
          type: 'schedule',
          minCapacity: 2,
          args: { cron: '@hourly', duration: 7200 },
        },
      ],
    });
    await group.settlesAt(2);
    const refusal = async (body: object) =>
      (await suite.api.call('PUT', `${group.path}/size`, body)).body;
    expect(await refusal({ desiredCapacity: 11 })).toMatchObject({
      code: 400,
      description: expect.stringMatching(/^desiredCapacity: .* 0 and 10$/),
    });
    expect((await refusal({ desiredCapacity: 1, maxEntities: 5 })).description).toMatch(
      /"always" .* at least 2/,
    );
    expect((await suite.api.get(`${group.path}/config`)).groupConfiguration.maxEntities).toBe(10);
  });
});

describe('an alarm', () => {
  it('says why it has not fired, and then what became of its notifications', async () => {
    const method = await suite.api.createMethod(receiver.url('/page/secret'), { name: 'on call' });
    const dead = await suite.api.createMethod(
      receiver.url('/dead', (response) => response.writeHead(410).end()),
      { name: 'dead' },
    );
    const definition = await suite.api.define('max(disk.used{service=db}) > 90', {
      name: 'disk full',
      match_by: ['hostname'],
      alarm_actions: [method.id, dead.id],
    });
    const why = (...args: string[]) => cli('why', 'disk full', ...args).succeeds();
    expect(await why()).toMatch(/No metric of that name[^]*There is no alarm/);

    await suite.api.measure('disk_used', 99, { service: 'db', hostname: 'db-1' });
    await suite.api.measure('disk.used', 99, { service: 'DB', hostname: 'db-1' });
    await suite.api.measure('disk.used', 99, { service: 'db' });
    await (
      await suite.headroom.addUser()
    ).measure('disk.used', 99, { service: 'of another tenant' });
    const near = await why();
    expect(near).toContain('its name is not disk.used');
    expect(near).toContain('its service is DB, not db');
    expect(near).toContain('it has no hostname, which match_by needs');
    expect(near).not.toContain('another tenant');

    await cli(
      'silence',
      'disk full',
      '-m',
      'hostname=db-2',
      '--for',
      '2h',
      '--comment',
      'new disks',
    ).succeeds();
    const earlier = Date.now() - 120_000;
    await suite.api.measure('disk.used', 42.5, { service: 'db', hostname: 'db-1' }, earlier);
    for (const hostname of ['db-1', 'db-2'])
      await suite.api.measure('disk.used', 95, { service: 'db', hostname });
    await eventually(async () => {
      const text = await why('--match', 'hostname=db-1');
      expect(text).toMatch(/\{hostname=db-1\} is in ALARM.*\nIt is not silenced/);
      expect(text).toMatch(/42\.5 +does not breach\n[^]* 95 +breaches/);
      expect(text).toMatch(/ALARM +"on call" +delivered/);
      expect(text).toMatch(/ALARM +"dead" +failed after 1 attempt: .*410/);
    });

    const muted = (await suite.api.alarmsOf(definition)).find(
      ({ metrics }) => metrics[0].dimensions.hostname === 'db-2',
    );
    expect(await cli('why', muted.id).succeeds()).toMatch(
      /silenced until .*: new disks[^]*held back by a silence/,
    );
    const { next_evaluation_timestamp: next, alarm_count } = await json('why', 'disk full');
    expect([alarm_count, Date.parse(next) % 60_000]).toEqual([2, 30_000]);

    expect(await cli('silences').succeeds()).toMatch(/"disk full" \{hostname=db-2\} +active/);
    await cli('unsilence', 'disk full').succeeds();
    await receiver.gets('/page/secret', 2);
    expect(await cli('definitions').succeeds()).toMatch(/disk full +LOW +max\(disk.used/);
    await cli('delete', 'alarm', 'disk full', '--yes').succeeds();
    expect(await json('definitions')).toEqual([]);
  });

  it('does not count the series of servers that are gone', async () => {
    const group = await suite.api.createGroup({ config: { minEntities: 2 } });
    const { id } = await suite.api.define(`avg(jobs{scale_group=${group.id}}) > 9`);
    for (const { name } of await group.settlesAt(2))
      await suite.api.measure('jobs', 1, { scale_group: group.id, hostname: name });
    expect(await cli('why', id).succeeds()).toContain('2 series match jobs');
    await cli('scale', group.id, '1', '--min', '1', '--wait').succeeds();
    expect(await cli('why', id).succeeds()).toContain('1 series matches jobs');
  });

  it('has its notifications tested and deleted', async () => {
    await suite.api.createMethod(receiver.url('/test/secret'), { name: 'phone' });
    await suite.api.createMethod(
      receiver.url('/gone', (response) => response.writeHead(404).end()),
      { name: 'gone' },
    );
    expect(await cli('test', 'phone').succeeds()).toMatch(/was delivered/);
    expect(receiver.at('/test/secret')).toHaveLength(1);
    expect(await fails(1, cli('test', 'gone'))).toMatch(/failed: .*404/);
    await cli('delete', 'notification', 'gone', '--yes').succeeds();
    const listing = await cli('notifications').succeeds();
    expect(listing).toMatch(/phone +WEBHOOK +127.0.0.1/);
    expect(listing).not.toMatch(/gone|secret/);
  });
});

describe('the shell', () => {
  it('gets a hint after a typo', async () => {
    await suite.api.createGroup({ config: { name: 'workers' } });
    expect(await fails(1, cli('puase', 'workers'))).toContain('Did you mean pause?');
    expect(await fails(1, cli('pause', 'wokers'))).toContain('Did you mean "workers"?');
    expect(await fails(1, cli('why', 'wokers'))).toContain('Did you mean "workers"?');
  });

  it('is asked before harm, on a terminal', async () => {
    const group = await suite.api.createGroup();
    const deleting = async (keys: string) => {
      const command = onTerminal(`${HEADROOM} delete group ${group.id}`, suite.headroom.env);
      await command.answers(`Go ahead on ${suite.api.url}?`, keys);
      return [await command.exited, (await suite.api.call('GET', group.path)).status];
    };
    expect(await deleting('\r')).toEqual([2, 200]);
    expect(await deleting('\x03')).toEqual([2, 200]);
    expect(await deleting('y\r')).toEqual([0, 404]);
  });

  it('logs in to another installation, and out again', async () => {
    const env = { XDG_CONFIG_HOME: newFolder(), XDG_DATA_HOME: newFolder() };
    const file = join(env.XDG_CONFIG_HOME, 'headroom/login.json');
    const run = (...args: string[]) => Command.headroom(args, env);
    const logIn = (token: string) => {
      const command = Command.headroom(['login', `${suite.api.url}/console/`], env, {
        stdio: 'pipe',
      });
      command.child.stdin!.end(`${token}\n`);
      return command;
    };
    const tenant: Api = await suite.headroom.addUser();
    await tenant.createGroup({ config: { name: 'theirs' } });
    await fails(1, logIn('wrong'));
    await logIn(tenant.token!).succeeds();
    expect(statSync(file).mode & 0o777).toBe(0o600);
    expect(await run('groups').succeeds()).toContain('theirs');
    expect(
      await Command.headroom(['groups'], { ...env, ...suite.headroom.env }).succeeds(),
    ).not.toContain('theirs');

    const { apiKey } = suite.headroom.credentials;
    const typed = onTerminal(`${HEADROOM} login ${suite.api.url}`, env);
    await typed.answers('User', 'headroom\r');
    await typed.answers('Password or API key: ', `${apiKey}\r`);
    expect(await typed.succeeds()).toContain('as "headroom" of tenant default');
    expect(typed.stdout + readFileSync(file, 'utf8')).not.toContain(apiKey);
    await suite.headroom.sql(`DELETE FROM tokens WHERE kind = 'login'`);
    expect(await fails(1, run('groups'))).toContain(`Run "headroom login ${suite.api.url}" again`);

    await run('logout').succeeds();
    expect(await fails(1, run('groups'))).toContain('credentials.json');
  });

  it('completes commands, options and names', async () => {
    await suite.api.createGroup({
      config: { name: 'mail $(relay)' },
      policies: [{ name: 'grow', change: 1 }],
    });
    const completions = async (...words: string[]) => {
      const script = `headroom() { ${HEADROOM} "$@"; }; eval "$(headroom completion bash)"
        COMP_WORDS=(headroom "$@"); COMP_CWORD=$#; _headroom; printf '%s\\n' "\${COMPREPLY[@]}"`;
      return (
        await new Command('bash', ['-c', script, 'bash', ...words], {
          env: suite.headroom.env,
        }).succeeds()
      ).trim();
    };
    const escaped = String.raw`mail\ \$\(relay\)`;
    expect(await completions('sca')).toBe('scale');
    expect(await completions('delete', 'gr')).toBe('group');
    expect(await completions('scale', '--wa')).toBe('--wait');
    expect(await completions('scale', '--max', '3', 'ma')).toBe(escaped);
    expect(await completions('execute', escaped, '')).toBe('grow');
    expect(await completions('apply', '-f', '')).toBe('');
  });
});
