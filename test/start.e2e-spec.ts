import { chmodSync, chownSync, cpSync, mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findTemporalCli } from '#cli/embedded/temporal-cli';
import { loadSettings } from '#platform/config/load-settings';
import { freePort } from '#platform/host/ports';
import { isRunning } from '#platform/host/process-identity';
import { Api, GroupHandle, namesBehind, namesOf } from './support/api';
import { Command, ROOT } from './support/command';
import { Installation } from './support/installation';

/** With the liberties that the specification's example takes, and the released service refused. */
const FIVE_SERVERS = {
  groupConfiguration: {
    name: 'five',
    cooldown: 60,
    minEntities: 5,
    maxEntities: 100,
    metadata: { a: '1' },
  },
  launchConfiguration: {
    type: 'launch_server',
    args: {
      server: {
        flavorRef: 3,
        name: 'front',
        imageRef: '5e1f0000-aaaa-4bbb-8ccc-000000000001',
        'OS-DCF:diskConfig': 'AUTO',
        metadata: { role: 'front' },
        personality: [{ path: '/etc/motd', contents: 'plain text, not base64' }],
        networks: [],
      },
      loadBalancers: [{ loadBalancerId: 2200, port: 8081 }],
    },
  },
  scalingPolicies: [{ name: 'trim', changePercent: -5.5, cooldown: 6, type: 'webhook' }],
};

async function failure(args: string[], env: NodeJS.ProcessEnv) {
  const command = Command.headroom(args, env);
  expect(await command.exited).toBe(1);
  expect(command.stderr).toMatch(/^headroom: [^\n]+\n$/);
  return command.stderr;
}

describe('npm start', () => {
  const headroom = new Installation();
  const npmStart = (env) => new Command('npm', ['start'], { env, cwd: ROOT });
  let group: GroupHandle;
  beforeAll(() => headroom.start(npmStart));
  afterAll(() => headroom.destroy());

  it('prints URLs that answer, and a first curl that works', async () => {
    const printed = (label: string) =>
      new RegExp(`${label} +(http\\S+)`).exec(headroom.command.stdout)![1];
    expect((await fetch(`${printed('API')}/readyz`)).status).toBe(200);
    expect(await (await fetch(printed('API docs'))).text()).toContain('swagger-ui');
    expect((await fetch(printed('Temporal UI'))).status).toBe(200);

    const [curl] = /curl .*/.exec(headroom.command.stdout)!;
    const answer = await new Command('sh', ['-c', curl], { cwd: '/' }).succeeds();
    expect(JSON.parse(answer)).toEqual({ groups: [], groups_links: [] });
  });

  it('keeps its secrets in a private file, hashed in the database, and off the terminal', async () => {
    const { apiKey, token, admin } = headroom.credentials;
    expect(Object.keys(headroom.credentials)).toEqual([
      'url',
      'temporalUi',
      'tenantId',
      'username',
      'apiKey',
      'token',
      'admin',
    ]);
    expect(statSync(join(headroom.dataDir, 'credentials.json')).mode & 0o777).toBe(0o600);
    const stored = JSON.stringify([
      await headroom.sql('TABLE users'),
      await headroom.sql('TABLE tokens'),
    ]);
    for (const secret of [apiKey, token, admin.initialPassword]) {
      expect(secret.length).toBeGreaterThanOrEqual(24);
      expect(stored + headroom.command.stdout + headroom.command.stderr).not.toContain(secret);
    }
  });

  it('puts five live servers behind a URL', async () => {
    const created = await headroom.api.post(headroom.api.groups, FIVE_SERVERS);
    expect(created.group.state).toMatchObject({
      desiredCapacity: 5,
      pendingCapacity: 5,
      activeCapacity: 0,
    });
    expect(created.group.launchConfiguration).toEqual(FIVE_SERVERS.launchConfiguration);
    group = new GroupHandle(headroom.api, created.group);

    const servers = await group.settlesAt(5);
    expect(await namesBehind(await group.balancerUrl())).toEqual(namesOf(servers));
    const direct = await fetch(`http://${servers[0].address}:${servers[0].port}`);
    expect(await direct.text()).toContain(servers[0].name);
  });

  it('refuses a second start on the same data directory', async () => {
    const line = await failure(['start'], { ...headroom.env, HEADROOM_PORT: '0' });
    expect(line).toContain(`already running on the data directory ${headroom.dataDir}`);
    expect((await headroom.api.call('GET', '/readyz')).status).toBe(200);
  });

  it('refuses a busy port', async () => {
    const line = await failure(['start'], {
      ...headroom.env,
      HEADROOM_DATA_DIR: join(headroom.dataDir, 'other'),
    });
    expect(line).toContain(`Port ${headroom.env.HEADROOM_PORT} on 127.0.0.1 is already in use`);
  });

  it.each([
    ['start', { HEADROOM_PORT: 'eighty' }, 'HEADROOM_PORT: must be a whole number from 0 to 65535'],
    ['start', { HEADROOM_DEFAULT_PROVIDER: 'cloud' }, 'defaultProvider: "cloud" is not one of'],
    [
      'start',
      { HEADROOM_PROVIDERS: '{a: {type: local, maxServers: many}}' },
      'providers.a.maxServers',
    ],
    [
      'start',
      { HEADROOM_DATA_DIR: '/dev/null/data' },
      'Cannot use the data directory /dev/null/data',
    ],
    ['worker', {}, 'needs DATABASE_URL and TEMPORAL_ADDRESS'],
    [
      'migrate',
      { DATABASE_URL: 'postgres://a:secret@127.0.0.1:1/b' },
      'Cannot connect to PostgreSQL: connect ECONNREFUSED',
    ],
  ])('%s with %j gets one clear line', async (command, env, cause) => {
    expect(await failure([command], { ...headroom.env, ...env })).toContain(cause);
  });

  it('runs the API and a worker apart, on shared services', async () => {
    await headroom.sql('CREATE DATABASE apart');
    const env = {
      DATABASE_URL: headroom.databaseUrl.replace(/postgres$/, 'apart'),
      TEMPORAL_ADDRESS: await headroom.temporalAddress(),
      HEADROOM_TEMPORAL_TASK_QUEUE: 'apart',
      HEADROOM_DATA_DIR: join(headroom.dataDir, 'apart'),
      HEADROOM_PORT: String(await freePort()),
    };
    expect(await Command.headroom(['migrate'], env).succeeds()).toMatch(/^Applied /);
    expect(await Command.headroom(['migrate'], env).succeeds()).toContain('up to date');

    const commands = [Command.headroom(['api'], env)];
    try {
      await commands[0].prints('Ctrl-C');
      const { url, tenantId, token } = JSON.parse(
        readFileSync(join(env.HEADROOM_DATA_DIR, 'credentials.json'), 'utf8'),
      );
      const api = new Api(url, tenantId, token);
      expect(await api.call('GET', '/readyz')).toMatchObject({
        status: 503,
        body: { temporal: true, worker: false },
      });
      const waiting = await api.createGroup({
        config: { minEntities: 2 },
        policies: [{ change: 1 }],
      });
      expect((await waiting.execute()).status).toBe(503);

      commands.push(Command.headroom(['worker'], env));
      await commands[1].prints('ready');
      await waiting.settlesAt(2);
      expect((await waiting.execute()).status).toBe(202);
      await waiting.settlesAt(3);
    } finally {
      expect(await Promise.all(commands.map((command) => command.stop('SIGTERM')))).toEqual(
        commands.map(() => 0),
      );
    }
  });

  it('stops everything on Ctrl-C, and brings the group back at the next start', async () => {
    const [url, token] = [await group.balancerUrl(), headroom.credentials.token];
    const children = headroom.children();
    expect(children).toHaveLength(2 + 5 + 1);
    expect(await headroom.command.stop('SIGINT')).toBe(0);
    expect(children.filter(isRunning)).toEqual([]);
    for (const line of headroom.command.stderr.trim().split('\n'))
      expect(JSON.parse(line).level).toBe('info');

    await headroom.start();
    expect(headroom.credentials.token).toBe(token);
    const servers = await group.settlesAt(5);
    expect(await namesBehind(url)).toEqual(namesOf(servers));
  });
});

// For an ordinary user, the suite above is this test.
if (process.getuid?.() === 0) {
  it('runs as an ordinary user, from a folder that it cannot write to', async () => {
    const headroom = new Installation({ HOME: '/nonexistent' });
    const copy = mkdtempSync(join(tmpdir(), 'headroom-copy-'));
    const user = { uid: 65534, gid: 65534 };
    try {
      // The checkout and the cache may both be in root's home.
      for (const part of ['bin', 'dist', 'package.json'])
        cpSync(join(ROOT, part), join(copy, part), { recursive: true });
      await new Command('cp', ['-a', join(ROOT, 'node_modules'), copy]).succeeds();
      const cli = await findTemporalCli(
        loadSettings(process.env),
        console as any,
        new AbortController().signal,
      );
      cpSync(cli, join(copy, 'temporal'));
      chmodSync(copy, 0o755);
      chownSync(headroom.dataDir, user.uid, user.gid);

      await headroom.start(
        (env) =>
          new Command(process.execPath, [join(copy, 'bin/headroom.js'), 'start'], {
            ...user,
            cwd: '/',
            env: {
              ...env,
              HEADROOM_TEMPORAL_CLI: join(copy, 'temporal'),
              HEADROOM_CACHE_DIR: join(headroom.dataDir, 'cache'),
            },
          }),
      );
      const group = await headroom.api.createGroup({
        config: { minEntities: 1 },
        launch: { provider: 'local' },
      });
      await group.settlesAt(1);
    } finally {
      await headroom.destroy();
      rmSync(copy, { recursive: true, force: true });
    }
  });
}
