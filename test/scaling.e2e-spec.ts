import { Api, groupBody } from './support/api';
import { eventually } from './support/eventually';
import { Installation } from './support/installation';

/** Holds each request until it is asked, on its own port, to let go. */
const HOLDING_SERVER = `
  const held = [];
  require('http').createServer((request, response) => {
    if (request.url === '/hold') return held.push(response);
    if (request.url === '/release') held.splice(0).forEach((each) => each.end('released'));
    response.end(String(held.length));
  }).listen(process.env.PORT, process.env.HOST)`;

const suite = Installation.forSuite({
  HEADROOM_LOG_LEVEL: 'debug',
  HEADROOM_PROVIDERS: {
    local: {
      type: 'local',
      maxServers: 3,
      images: {
        image: { command: [process.execPath, '-e', HOLDING_SERVER] },
        broken: { command: ['false'] },
      },
    },
    slow: { type: 'simulated', bootTime: 1000 },
  },
});

describe('logging in', () => {
  const logIn = (auth: object) => new Api(suite.api.url, '').call('POST', '/v2.0/tokens', { auth });

  it('gives a token, and a catalog whose URL accepts it', async () => {
    const { username, apiKey, tenantId } = suite.headroom.credentials;
    const { access } = (await logIn({ 'RAX-KSKEY:apiKeyCredentials': { username, apiKey } })).body;
    expect(access.token).toMatchObject({
      tenant: { id: tenantId },
      expires: expect.stringMatching(/Z$/),
    });
    const [{ publicURL }] = access.serviceCatalog.find(
      ({ type }) => type === 'rax:autoscale',
    ).endpoints;
    const api = new Api(suite.api.url, tenantId, access.token.id);
    expect((await api.call('GET', `${publicURL}/groups`)).status).toBe(200);

    await suite.headroom.sql(`UPDATE tokens SET expires_at = now() WHERE label = 'login'`);
    expect((await api.call('GET', `${publicURL}/groups`)).status).toBe(401);
  });

  it('refuses wrong credentials and a wrong tenant', async () => {
    const { username, apiKey: password, token } = suite.headroom.credentials;
    expect((await logIn({ passwordCredentials: { username, password } })).status).toBe(200);
    expect((await logIn({ passwordCredentials: { username, password: 'wrong' } })).status).toBe(
      401,
    );
    expect((await logIn({ passwordCredentials: { username: 'no one', password } })).status).toBe(
      401,
    );
    expect((await logIn({ token: { id: token }, tenantId: 'another' })).status).toBe(401);
    expect((await logIn({})).status).toBe(400);
  });
});

describe('executing policies', () => {
  it('applies each kind of adjustment, within the bounds, and says why', async () => {
    const group = await suite.api.createGroup({
      config: { minEntities: 2, maxEntities: 12 },
      policies: [
        { name: 'ten', desiredCapacity: 10 },
        { changePercent: -25 },
        { name: 'more', change: 20 },
      ],
    });
    for (const index of [0, 1, 2])
      expect(await group.execute(index)).toMatchObject({ status: 202, body: {} });
    const refusal = await group.execute(2);
    expect(refusal.status).toBe(403);
    expect(refusal.body.error).toMatchObject({
      type: 'CannotExecutePolicyError',
      message: expect.stringMatching(/No change in servers$/),
    });

    expect(await group.decisions()).toMatchObject([
      { outcome: 'held', reason: 'at_maximum', from: 12, to: 12 },
      {
        outcome: 'scaled',
        reason: 'capped_at_maximum',
        message:
          'Scaled up from 7 to 12 servers: user "headroom" executed policy "more", which asked for 27, but the maximum is 12. Raise maxEntities to allow more.',
      },
      { outcome: 'scaled', from: 10, to: 7 },
      { from: 2, to: 10, trigger: { type: 'api', caller: 'headroom', policy: { name: 'ten' } } },
    ]);
    await group.settlesAt(12);
  });

  it('scales once for twenty executes at once, and gives each a true verdict', async () => {
    const group = await suite.api.createGroup({
      config: { cooldown: 600 },
      policies: [{ change: 1 }],
    });
    const replies = await Promise.all(Array.from({ length: 20 }, () => group.execute()));
    expect(replies.map(({ status }) => status).sort()).toEqual([202, ...Array(19).fill(403)]);
    expect(await group.decisions()).toMatchObject([
      { reason: 'group_cooldown', count: 19 },
      { outcome: 'scaled', from: 0, to: 1, count: 1 },
    ]);
    await group.settlesAt(1);
  });

  it('holds a policy in its own cooldown, and no other; a shorter cooldown counts at once', async () => {
    const group = await suite.api.createGroup({
      policies: [{ change: 1, cooldown: 600 }, { change: 1 }],
    });
    expect((await group.execute(0)).status).toBe(202);
    expect((await group.execute(0)).status).toBe(403);
    expect((await group.execute(1)).status).toBe(202);
    await suite.api.ok('PUT', group.policyPath(0), {
      name: 'n',
      type: 'webhook',
      change: 1,
      cooldown: 0,
    });
    expect((await group.execute(0)).status).toBe(202);
    expect((await group.decisions())[2].reason).toBe('policy_cooldown');
  });

  it('gives verdicts while servers are still building', async () => {
    const group = await suite.api.createGroup({
      launch: { provider: 'slow' },
      policies: [{ change: 2 }],
    });
    await group.execute();
    await eventually(async () => expect((await group.servers())[1].status).toBe('building'));
    expect((await group.execute()).status).toBe(202);
    expect(await group.state()).toMatchObject({
      desiredCapacity: 4,
      pendingCapacity: 4,
      activeCapacity: 0,
    });
    await group.remove();
  });

  it('answers every capability URL alike, and keeps it out of the log', async () => {
    const group = await suite.api.createGroup({
      config: { cooldown: 600 },
      policies: [{ change: 3 }],
    });
    const url = await group.capabilityUrl();
    const anyone = new Api(suite.api.url, '');
    for (const target of [url, url, url.replace(/[0-9a-f]{64}/, 'f'.repeat(64))]) {
      const reply = await anyone.call('POST', target, 'not JSON', { 'content-type': 'text/plain' });
      expect(reply).toMatchObject({ status: 202, body: {} });
    }
    await group.settlesAt(3);
    await eventually(async () =>
      expect(await group.decisions()).toMatchObject([
        { outcome: 'held' },
        { outcome: 'scaled', trigger: { type: 'webhook', webhook: { name: 'hook' } } },
      ]),
    );
    expect(suite.headroom.command.stderr).toContain('/v1.0/execute/:version/:capability');
    expect(suite.headroom.command.stderr).not.toContain(/[0-9a-f]{64}/.exec(url)![0]);
  });

  it('pages through decisions, newest first', async () => {
    const group = await suite.api.createGroup({ policies: [{ change: 1 }] });
    for (let count = 0; count < 5; count++) await group.execute();
    const pages: number[][] = [];
    for (let next = `${group.path}/decisions?limit=2`; next;) {
      const page = await suite.api.get(next);
      pages.push(page.decisions.map(({ to }) => to));
      next = page.decisions_links[0]?.href;
    }
    expect(pages).toEqual([[5, 4], [3, 2], [1]]);
  });
});

describe('a group', () => {
  it('neither runs policies nor launches while paused, whatever is edited', async () => {
    const group = await suite.api.createGroup({
      config: { minEntities: 1 },
      policies: [{ change: 1 }],
    });
    await group.settlesAt(1);
    await suite.api.post(`${group.path}/pause`);
    expect(await group.execute()).toMatchObject({
      status: 403,
      body: { error: { type: 'GroupPausedError' } },
    });
    await group.configure({ minEntities: 3 });
    await eventually(async () =>
      expect(
        await suite.headroom.sql('SELECT converge_at FROM groups WHERE id = $1', [group.id]),
      ).toEqual([{ converge_at: null }]),
    );
    expect(await group.servers()).toHaveLength(1);
    expect(await group.state()).toMatchObject({ paused: true, desiredCapacity: 3 });

    await suite.api.post(`${group.path}/resume`);
    await group.settlesAt(3);
    expect((await group.decisions()).map(({ reason }) => reason)).toEqual([
      'bounds_changed',
      'paused',
    ]);
  });

  it('is deleted with its servers only by force', async () => {
    const group = await suite.api.createGroup({ config: { minEntities: 2 } });
    await group.settlesAt(2);
    expect(await suite.api.call('DELETE', group.path)).toMatchObject({
      status: 409,
      body: { error: { type: 'GroupNotEmptyError' } },
    });
    await group.remove();
    expect((await suite.api.call('GET', group.path)).status).toBe(404);
    await eventually(async () => {
      expect(
        await suite.headroom.sql('SELECT FROM simulated_servers WHERE group_id = $1', [group.id]),
      ).toEqual([]);
      const { status } = await suite.headroom.withTemporal((temporal) =>
        temporal.workflow.getHandle(`group/${suite.api.tenantId}/${group.id}`).describe(),
      );
      expect(status.name).toBe('COMPLETED');
    });
  });

  it('drains a server until its last request is answered', async () => {
    const group = await suite.api.createGroup({
      config: { minEntities: 1 },
      launch: {
        provider: 'local',
        loadBalancers: [{ loadBalancerId: 7, port: 80 }],
        draining_timeout: 600,
      },
    });
    const [server] = await group.settlesAt(1);
    const [url, direct] = [await group.balancerUrl(), `http://${server.address}:${server.port}`];
    const inFlight = fetch(`${url}/hold`);
    await eventually(async () => expect(await (await fetch(direct)).text()).toBe('1'));

    await group.configure({ minEntities: 0, maxEntities: 0 });
    await eventually(async () => expect((await fetch(url)).status).toBe(503));
    expect(await group.servers()).toMatchObject([{ status: 'draining' }]);
    await fetch(`${direct}/release`);
    expect(await (await inFlight).text()).toBe('released');
    await group.settlesAt(0);
  });

  it('goes to ERROR with the cause when its servers cannot start, and recovers once mended', async () => {
    const group = await suite.api.createGroup({
      config: { minEntities: 1 },
      launch: { provider: 'local', server: { imageRef: 'broken' } },
    });
    await eventually(async () =>
      expect(await group.state()).toMatchObject({
        status: 'ERROR',
        errors: [{ message: expect.stringContaining('its process has exited') }],
      }),
    );
    await suite.api.ok(
      'PUT',
      `${group.path}/launch`,
      groupBody({ launch: { provider: 'local' } }).launchConfiguration,
    );
    await group.settlesAt(1);

    await group.configure({ minEntities: 5 });
    await eventually(async () =>
      expect(await group.state()).toMatchObject({
        activeCapacity: 3,
        errors: [{ message: expect.stringContaining('the quota of 3 local servers is used up') }],
      }),
    );
    await group.configure({ minEntities: 0, maxEntities: 2 });
    await group.settlesAt(2);
    await group.remove();
  });
});
