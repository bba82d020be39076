import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Load } from '#cli/demo/load';
import { freePort } from '#platform/host/ports';
import { haproxyConfig } from '#providers/haproxy/config';
import { HaproxyBalancer } from '#providers/haproxy/haproxy-balancer';
import { command } from '#providers/haproxy/runtime-api';
import { namesBehind, namesOf } from '../support/api';
import { Command } from '../support/command';
import { balancerContract } from '../support/driver-contracts';
import { eventually } from '../support/eventually';
import { Installation } from '../support/installation';
import { scratchFolders } from '../support/scratch';

const folder = scratchFolders()();
const socket = join(folder, 'admin.sock');
let url: string;
let haproxy: Command;

async function startHaproxy() {
  haproxy = new Command('haproxy', ['-db', '-f', join(folder, 'haproxy.cfg')], {
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
  });
  await eventually(() => command(socket, 'show info'));
}

beforeAll(async () => {
  const port = await freePort();
  url = `http://127.0.0.1:${port}`;
  // With no retries, HAProxy cannot hide a request that was sent to a retired server.
  const config = `
    global
      maxconn 1000
      stats socket ${socket} level admin
    defaults
      mode http
      retries 0
      timeout connect 10s
      timeout client 30s
      timeout server 30s
    frontend front
      bind 127.0.0.1:${port}
      default_backend web
    backend web
      balance roundrobin
    backend contract
      balance roundrobin
    backend static
      balance static-rr\n`;
  writeFileSync(join(folder, 'haproxy.cfg'), config);
  await startHaproxy();
});
afterAll(() => haproxy.stop('SIGKILL'));

const suite = Installation.forSuite(async () => ({
  // Only the watcher can then be what refills HAProxy.
  HEADROOM_SWEEP_INTERVAL: 3600,
  HEADROOM_PROVIDERS: { local: { type: 'local', loadBalancer: 'edge' } },
  HEADROOM_LOAD_BALANCERS: { edge: { type: 'haproxy', socket, backends: { web: url } } },
}));
const driver = new HaproxyBalancer(haproxyConfig.parse({ type: 'haproxy', socket }));
const backend = (loadBalancerId: string) => ({ tenantId: 'default', loadBalancerId });

balancerContract('haproxy', async () => ({ driver, balancer: backend('contract') }));

it('tells why a backend cannot be used, and runs no command that is hidden in its name', async () => {
  await expect(driver.describe(backend('missing'))).rejects.toMatchObject({ kind: 'gone' });
  await expect(driver.describe(backend('web;disable\tfrontend\tfront'))).rejects.toMatchObject({
    kind: 'gone',
  });
  expect(await command(socket, 'show stat front 1 -1')).toContain('OPEN');
  await expect(
    driver.enable(backend('static'), [{ address: '127.0.0.1', port: 1 }]),
  ).rejects.toMatchObject({
    kind: 'fatal',
    message: expect.stringContaining('dynamic load balancing'),
  });
});

it('fails no request under steady load from 2 to 10 to 2 servers, and refills after a restart', async () => {
  const group = await suite.api.createGroup({
    config: { minEntities: 2 },
    launch: {
      provider: 'local',
      loadBalancers: [{ loadBalancerId: 'web', port: 80 }],
      healthCheck: { type: 'http', path: '/healthz' },
    },
    policies: [{ desiredCapacity: 10 }, { desiredCapacity: 2 }],
  });
  await group.settlesAt(2);
  const load = new Load(await group.balancerUrl());
  load.perSecond = 100;
  const carriesOn = (more: number) => {
    const target = load.succeeded + more;
    return eventually(() => expect(load.succeeded).toBeGreaterThan(target));
  };
  try {
    for (const [policy, size] of [
      [0, 10],
      [1, 2],
    ]) {
      await carriesOn(200);
      await group.execute(policy);
      expect(namesOf(await group.settlesAt(size))).toEqual(await namesBehind(url));
    }
    await carriesOn(200);
  } finally {
    await load.stop();
  }
  expect(load.failed).toBe(0);
  expect((await driver.describe(backend('web'))).nodes).toHaveLength(2);

  const names = namesOf(await group.servers());
  await haproxy.stop('SIGKILL');
  await startHaproxy();
  await eventually(async () => expect(await namesBehind(url)).toEqual(names));
});
