import { AdminApi, basic, CONFIGURATION, PASSWORD } from './support/admin';
import { Api, type Reply } from './support/api';
import { Command } from './support/command';
import { eventually } from './support/eventually';
import { Installation } from './support/installation';
import { Receiver } from './support/receiver';

const TENANTS = `${CONFIGURATION}/tenants`;
const AUDIT = '/api/v1/monitoring/audit';

const receiver = Receiver.forSuite();
const suite = Installation.forSuite({
  HEADROOM_TRUSTED_PROXIES: '127.0.0.1',
  HEADROOM_PROVIDERS: {
    local: { type: 'local', maxServers: 0 },
    own: {
      type: 'http',
      url: 'http://127.0.0.1:1/hidden-path',
      secret: `whsec_${'hidden00'.repeat(4)}`,
    },
  },
});
let admin: AdminApi;
let url: string;
beforeAll(async () => {
  admin = await AdminApi.first(suite.headroom.credentials);
  url = admin.url;
});

const session = () => AdminApi.withSession(url, 'Administrator');
const isLoginPage = ({ status, headers }: Reply) =>
  status === 200 && headers.get('content-type')!.startsWith('text/html');
const statusOf = async (token: string) =>
  (await new Api(url, '', token).call('GET', '/v2.0/alarms')).status;
const logIn = (username: string, apiKey: string, headers = {}) =>
  new Api(url, '').call(
    'POST',
    '/v2.0/tokens',
    { auth: { 'RAX-KSKEY:apiKeyCredentials': { username, apiKey } } },
    headers,
  );

describe('conventions', () => {
  it('give 201 with Location, HAL links that lead somewhere, and dates as numbers', async () => {
    const { status, headers, body } = await admin.call(
      'POST',
      TENANTS,
      { id: 'shop', name: 'Shop' },
      { 'x-forwarded-host': 'evil.example' },
    );
    expect([status, headers.get('location')]).toEqual([201, `${url}${TENANTS}/shop`]);
    expect(Math.abs(body.createdAt - Date.now())).toBeLessThan(600_000);

    const first = await admin.get(`${TENANTS}?limit=1`);
    expect((await admin.get(first._links.next.href))._embedded.tenants).toEqual([body]);
    for (const { href } of Object.values<any>((await admin.get('/api/v1/monitoring'))._links)) {
      expect((await admin.get(href))._links.self.href).toBe(href);
    }
  });

  it.each([
    [400, 'INVALID_REQUEST', 'POST', TENANTS, { name: 7 }, {}],
    [
      400,
      'INVALID_CONFIGURATION',
      'POST',
      `${CONFIGURATION}/users`,
      { name: 'x', roles: ['monasca-user'] },
      {},
    ],
    [401, 'FORBIDDEN_REQUEST', 'GET', TENANTS, undefined, basic('Administrator', 'wrong')],
    [403, 'FORBIDDEN_REQUEST', 'POST', TENANTS, { name: 'x' }, { 'sec-fetch-site': 'cross-site' }],
    [403, 'FORBIDDEN_REQUEST', 'POST', TENANTS, { name: 'x' }, { origin: 'http://evil.example' }],
    [404, 'NOT_FOUND', 'GET', `${TENANTS}/none`, undefined, {}],
    [404, 'NOT_FOUND', 'GET', '/api/v1/none', undefined, {}],
    [405, 'INVALID_REQUEST', 'PATCH', TENANTS, {}, {}],
    [409, 'ILLEGAL_STATE', 'POST', TENANTS, { id: 'default', name: 'x' }, {}],
    [415, 'INVALID_REQUEST', 'POST', TENANTS, 'name=x', { 'content-type': 'text/plain' }],
  ])('answer %d %s to %s %s', async (status, type, method, path, body, headers) => {
    const reply = await admin.call(method, path, body, headers);
    expect([reply.status, reply.body]).toEqual([status, { type, message: expect.any(String) }]);
  });
});

describe('a session', () => {
  it('starts with basic authentication, needs its CSRF token, and ends with Connection: close', async () => {
    const first = await new AdminApi(url, basic('Administrator')).call('GET', TENANTS);
    expect(first.headers.get('set-cookie')).toMatch(
      /^JSESSIONID=\w+; Path=\/api; HttpOnly; SameSite=Strict$/,
    );
    const api = AdminApi.fromLogin(url, first);

    expect(
      (await api.call('POST', TENANTS, { name: 'x' }, { 'x-csrf-token': 'wrong' })).status,
    ).toBe(403);
    expect((await api.call('POST', TENANTS, { name: 'x' }, { connection: 'close' })).status).toBe(
      201,
    );
    expect(isLoginPage(await api.call('GET', TENANTS))).toBe(true);
  });

  it('is not made with Connection: close', async () => {
    const { status, headers } = await admin.call('GET', TENANTS);
    expect([status, headers.get('set-cookie'), headers.get('x-csrf-token')]).toEqual([
      200,
      null,
      null,
    ]);
  });

  it('starts with a form, is secure behind a TLS proxy, and takes its tokens with it when it expires', async () => {
    const form = new URLSearchParams({ username: 'Administrator', password: PASSWORD }).toString();
    const reply = await new Api(url, '').call('POST', '/api/v1/session', form, {
      'content-type': 'application/x-www-form-urlencoded',
      'x-forwarded-proto': 'https',
    });
    expect(reply.headers.get('set-cookie')).toContain('; Secure');
    const api = AdminApi.fromLogin(url, reply);
    const { token } = await api.post('/api/v1/session/tokens', { tenantId: 'default' });
    expect(await statusOf(token)).toBe(200);

    await suite.headroom.sql('UPDATE sessions SET expires_at = now()');
    expect([isLoginPage(await api.call('GET', TENANTS)), await statusOf(token)]).toEqual([
      true,
      401,
    ]);
  });

  it("gives a tenant's user no token for another tenant", async () => {
    const api = await AdminApi.withSession(
      url,
      (await admin.addUser(['monasca-user', 'sccdisplay'], 'shop')).name,
    );
    await expect(api.post('/api/v1/session/tokens', { tenantId: 'default' })).rejects.toThrow(
      '403',
    );
    expect(
      await statusOf((await api.post('/api/v1/session/tokens', { tenantId: 'shop' })).token),
    ).toBe(200);
  });

  it.each([
    ['lets go', (holder: AdminApi) => holder.ok('DELETE', `${TENANTS}/default/hold`)],
    ['logs out', (holder: AdminApi) => holder.ok('DELETE', '/api/v1/session')],
    ['times out', () => suite.headroom.sql('UPDATE sessions SET held_until = now()')],
  ])(
    'holds a tenant against other clients until it %s, and never stops scaling',
    async (_, end) => {
      const rivals = [await session(), await session()];
      const replies = await Promise.all(
        rivals.map((api) => api.call('PUT', `${TENANTS}/default/hold`)),
      );
      expect(replies.map(({ status }) => status).sort()).toEqual([200, 409]);
      const holder = rivals[replies.findIndex(({ status }) => status === 200)];
      const rename = async (api: AdminApi) =>
        (await api.call('PUT', `${TENANTS}/default`, { name: 'default' })).status;

      expect([await rename(admin), await rename(holder)]).toEqual([409, 200]);
      await expect(admin.addUser(['monasca-user'], 'default')).rejects.toThrow('409');
      expect(
        (await (await suite.api.createGroup({ policies: [{ change: 1 }] })).execute()).status,
      ).toBe(202);

      await end(holder);
      expect(await rename(admin)).toBe(200);
    },
  );
});

describe('configuration', () => {
  it("applies a tenant's limits, and deletes it only once it has no groups", async () => {
    const { id, _links } = await admin.post(TENANTS, {
      name: 'Small',
      limits: { maxGroups: 1, maxSeries: 1 },
    });
    const user = await admin.addUser(['monasca-user'], id);
    const api = new Api(url, id, (await admin.post(`${user.path}/tokens`, { label: 'ci' })).token);
    const group = await api.createGroup();
    await api.define('a > 0', {
      alarm_actions: [(await api.createMethod(receiver.url('/small'))).id],
    });
    await api.measure('a', 1);
    await expect(api.createGroup()).rejects.toThrow('limit of 1 groups');
    await expect(api.measure('b', 1)).rejects.toThrow('the limit is 1');
    expect((await api.get(`/v1.0/${id}/limits`)).limits.absolute.maxGroups).toBe(1);

    expect((await admin.call('DELETE', _links.self.href)).status).toBe(409);
    await group.remove();
    await eventually(() => admin.ok('DELETE', _links.self.href));
    expect([
      await statusOf(api.token!),
      (await admin.call('POST', TENANTS, { id, name: 'Again' })).status,
    ]).toEqual([401, 409]);
  });

  it('creates, rotates and revokes API keys and tokens', async () => {
    const { name, path } = await admin.addUser(['monasca-user'], 'default');
    const old = (await admin.post(`${path}/api-key`)).apiKey;
    const login = (await logIn(name, old)).body.access.token.id;
    const { apiKey } = await admin.post(`${path}/api-key`);
    expect([
      (await logIn(name, old)).status,
      await statusOf(login),
      (await logIn(name, apiKey)).status,
    ]).toEqual([401, 401, 200]);
    await admin.ok('DELETE', `${path}/api-key`);
    expect((await logIn(name, apiKey)).status).toBe(401);

    const { token, _links } = await admin.post(`${path}/tokens`, { label: 'agent' });
    const rotated = (await admin.post(_links.rotation.href)).token;
    expect([await statusOf(token), await statusOf(rotated)]).toEqual([401, 200]);
    expect(JSON.stringify(await admin.get(`${path}/tokens`))).not.toContain(rotated);
    await admin.ok('DELETE', _links.self.href);
    expect(await statusOf(rotated)).toBe(401);
  });

  it('keeps the last administrator', async () => {
    const self = (await admin.get(`${CONFIGURATION}/users`))._embedded.users.find(
      ({ name }) => name === 'Administrator',
    );
    for (const [method, body] of [['DELETE'], ['PUT', { roles: ['sccdisplay'] }]] as const) {
      expect(await admin.call(method, self._links.self.href, body)).toMatchObject({
        status: 409,
        body: { type: 'INVALID_CONFIGURATION' },
      });
    }
  });

  it('shows providers without their secrets', async () => {
    const shown = await admin.get(`${CONFIGURATION}/providers`);
    expect(shown.providers).toContainEqual(
      expect.objectContaining({ name: 'own', url: 'http://127.0.0.1:1' }),
    );
    expect(JSON.stringify(shown)).not.toContain('hidden');
  });
});

it('monitors groups in ERROR, failing deliveries and who changed what', async () => {
  const group = await suite.api.createGroup({
    config: { minEntities: 1 },
    launch: { provider: 'local' },
  });
  const method = await suite.api.createMethod(
    receiver.url('/gone', (response) => response.writeHead(410).end()),
  );
  await suite.api.define('failing > 0', { alarm_actions: [method.id] });
  await suite.api.measure('failing', 1);
  const user = await admin.addUser(['sccmonitoring']);

  await eventually(async () => {
    expect((await admin.get('/api/v1/monitoring/groups-in-error'))._embedded.groups).toMatchObject([
      { id: group.id, errors: [expect.stringContaining('quota')] },
    ]);
    expect(
      (await admin.get('/api/v1/monitoring/failing-deliveries'))._embedded.methods,
    ).toMatchObject([{ methodId: method.id, count: 1 }]);
  });
  expect((await user.api.get('/metrics')).split('\n')).toEqual(
    expect.arrayContaining([
      'headroom_groups_in_error 1',
      'headroom_workers 1',
      'headroom_temporal_up 1',
    ]),
  );

  const { entries } = (await admin.get(`${AUDIT}?limit=3`))._embedded;
  expect(entries).toMatchObject([
    { username: user.name, action: 'Change your own password', status: 204 },
    {
      username: 'Administrator',
      action: 'Create a user',
      status: 201,
      change: { roles: ['sccmonitoring'], location: user.path },
    },
    { username: 'headroom', tenantId: 'default', action: 'Create an alarm definition' },
  ]);
});

describe('hardening', () => {
  it('throttles guesses by name and address, and never locks out an API key', async () => {
    const { name, path } = await admin.addUser(['monasca-user'], 'default');
    const { apiKey } = await admin.post(`${path}/api-key`);
    const guesser = { 'x-forwarded-for': '192.0.2.1' };
    const guesses = await Promise.all(
      Array.from({ length: 20 }, (_, index) => logIn(name, `guess ${index}`, guesser)),
    );
    expect(guesses.filter(({ status }) => status === 401).length).toBeLessThanOrEqual(11);

    const refused = await AdminApi.withBasic(url, name).call('GET', '/api/v1', undefined, guesser);
    expect([refused.status, Number(refused.headers.get('retry-after')) > 0]).toEqual([429, true]);
    expect([
      (await logIn(name, apiKey, guesser)).status,
      (await logIn(name, PASSWORD)).status,
    ]).toEqual([200, 200]);
  });

  it('keeps secrets out of the database in plain text, and out of the fullest log', async () => {
    await admin.ok('PUT', `${CONFIGURATION}/logging`, { logLevel: 'trace', traceLevel: 'queries' });
    const group = await suite.api.createGroup({
      launch: { server: { adminPass: 'launch-secret' } },
      policies: [{ change: 1 }],
    });
    const capability = await group.capabilityUrl();
    const method = await suite.api.createMethod(receiver.url('/address-secret'));
    await fetch(capability, { method: 'POST' });
    await group.settlesAt(1);
    const { secret } = await suite.api.get(`/v2.0/notification-methods/${method.id}/secret`);
    await admin.ok('PUT', `${CONFIGURATION}/logging`, { logLevel: null, traceLevel: 'off' });

    const [{ dump }] = await suite.headroom.sql(
      `SELECT schema_to_xml('public', true, false, '')::text AS dump`,
    );
    const log = suite.headroom.command.stderr;
    expect([
      dump.includes(group.id),
      log.includes('/v1.0/execute/:version/:capability'),
      log.includes('INSERT INTO triggers'),
    ]).toEqual([true, true, true]);
    for (const each of [
      'launch-secret',
      'address-secret',
      capability.split('/').at(-2),
      secret,
      PASSWORD,
      suite.api.token,
    ]) {
      expect([each, dump.includes(each), log.includes(each)]).toEqual([each, false, false]);
    }
  });

  it('sends security headers, and no CORS on the admin API', async () => {
    const { headers } = await admin.call('GET', '/api/v1', undefined, {
      origin: 'http://evil.example',
    });
    expect(Object.fromEntries(headers)).toMatchObject({
      'x-content-type-options': 'nosniff',
      'x-frame-options': 'DENY',
      'cache-control': 'no-store',
      'content-security-policy': expect.stringContaining("default-src 'self'"),
    });
    expect(headers.has('access-control-allow-origin')).toBe(false);
  });

  it.each([
    ['a NUL character', '{"name": "a\\u0000"}', 400],
    ['a huge number', '{"name": "a", "limits": {"maxGroups": 1e999}}', 400],
    ['deep nesting', `${'['.repeat(200_000)}${']'.repeat(200_000)}`, 400],
    ['an oversized body', JSON.stringify({ name: 'x'.repeat(20_000_000) }), 413],
  ])('refuses %s on every API', async (_, body, status) => {
    const replies = [
      await (await session()).call('POST', TENANTS, body),
      await suite.api.call('POST', suite.api.groups, body),
      await suite.api.call('POST', '/v3/auth/tokens', body),
      await suite.api.call('POST', '/v2.0/metrics', body),
    ];
    expect(replies.map((reply) => reply.status)).toEqual([
      status,
      status,
      status,
      status === 400 ? 422 : status,
    ]);
  });

  it('recovers a lost administrator, whether or not Headroom is running', async () => {
    const reset = async () =>
      /is now (\w+)/.exec(
        await Command.headroom(['admin', 'reset-password'], suite.headroom.env).succeeds(),
      )![1];
    const old = await session();
    const password = await reset();
    expect(isLoginPage(await old.call('GET', TENANTS))).toBe(true);
    expect(
      (await AdminApi.withBasic(url, 'Administrator', password).call('GET', TENANTS)).status,
    ).toBe(403);

    await suite.headroom.command.stop();
    const initialPassword = await reset();
    await suite.headroom.start();
    await (
      await AdminApi.first({ url, admin: { username: 'Administrator', initialPassword } })
    ).get(TENANTS);
  });
});
