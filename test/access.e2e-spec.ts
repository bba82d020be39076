import { randomUUID } from 'node:crypto';
import { AdminApi, CONFIGURATION, PASSWORD } from './support/admin';
import { Api, launchBody, policyBody } from './support/api';
import { FakePrometheus } from './support/fake-prometheus';
import { eventually } from './support/eventually';
import { Installation } from './support/installation';
import { Receiver } from './support/receiver';

const G = '/v1.0/{tenantId}/groups/{groupId}';
const P = `${G}/policies/{policyId}`;
const M = '/v2.0/notification-methods';
const T = `${CONFIGURATION}/tenants`;
const U = `${CONFIGURATION}/users/{userId}`;

const ADMINS = ['admin', 'sccadmin'];
const OPERATORS = [...ADMINS, 'sccsupport', 'sccdisplay', 'sccmonitoring'];
const WRITERS = [...ADMINS, 'monasca-user'];
const READERS = [...WRITERS, 'monasca-read-only-user', 'monasca-admin'];
const ROLES = [
  ...OPERATORS,
  'monasca-user',
  'monasca-read-only-user',
  'monasca-admin',
  'monasca-agent',
  'monitoring-delegate',
];

const under = (prefix: string, ...paths: string[]) => paths.map((path) => `${prefix}${path}`);

/** Who may call what. A route that is missing here fails the test. */
const EXPECTED: [roles: string[] | 'anyone', methods: string, paths: string[]][] = [
  ['anyone', 'GET', ['/', '/v2.0', '/v3', '/healthz', '/readyz', '/healthcheck']],
  ['anyone', 'HEAD', ['/healthcheck']],
  [
    'anyone',
    'POST',
    [
      '/v2.0/tokens',
      '/v3/auth/tokens',
      '/api/v1/session',
      '/v1.0/execute/{version}/{capability}',
      '/hooks/{serverId}/{hook}/{token}',
    ],
  ],
  [
    READERS,
    'GET',
    [
      ...under('/v1.0/{tenantId}', '/groups', '/limits', '/capacity', '/decisions', '/overview'),
      ...under(
        G,
        '',
        '/state',
        '/standing',
        '/refresh',
        '/config',
        '/launch',
        '/notifications',
        '/decisions',
        '/events',
        '/operations',
        '/logs',
        '/logs/{serverId}',
        '/servers',
        '/servers/{serverId}',
        '/policies',
      ),
      ...under(P, '', '/forecast', '/webhooks', '/webhooks/{webhookId}'),
      ...under(
        '/v2.0/metrics',
        '',
        '/names',
        '/dimensions/names',
        '/dimensions/names/values',
        '/measurements',
        '/statistics',
      ),
      ...under('/v2.0/alarms', '', '/count', '/state-history', '/{id}', '/{id}/state-history'),
      ...under('/v2.0/alarm-definitions', '', '/{id}', '/{id}/explanation'),
      ...under('/v2.0/silences', '', '/{id}'),
      ...under('/v2.0/metric-queries', '', '/{id}'),
      '/v2.0/metric-sources',
      '/prometheus/targets',
      ...under(M, '', '/types', '/{id}', '/{id}/deliveries'),
    ],
  ],
  [
    [...WRITERS, 'monasca-agent', 'monitoring-delegate'],
    'POST',
    ['/v2.0/metrics', '/prometheus/api/v1/write'],
  ],
  [
    WRITERS,
    'POST',
    [
      '/v1.0/{tenantId}/groups',
      ...under(
        G,
        '/pause',
        '/resume',
        '/converge',
        '/operations/{number}/retry',
        '/refresh',
        '/policies',
        '/servers/{serverId}/hook',
      ),
      ...under(P, '/execute', '/webhooks'),
      '/v2.0/alarm-definitions',
      '/v2.0/silences',
      '/v2.0/metric-queries',
      ...under(M, '', '/{id}/test'),
    ],
  ],
  [WRITERS, 'GET POST', [`${M}/{id}/secret`, '/v1.0/{tenantId}/fleet']],
  [
    READERS,
    'POST',
    [`${G}/backtest`, ...under('/v2.0/alarm-definitions', '/backtest', '/{id}/backtest')],
  ],
  [WRITERS, 'PUT', under(G, '/config', '/launch', '/notifications', '/size')],
  [WRITERS, 'GET PUT', [`${G}/hooks`]],
  [WRITERS, 'PUT DELETE', ['/v2.0/metric-queries/{id}']],
  [WRITERS, 'DELETE', [G, `${G}/refresh`, '/v2.0/silences/{id}']],
  [WRITERS, 'PUT DELETE', under(P, '', '/webhooks/{webhookId}')],
  [WRITERS, 'PATCH DELETE', [`${G}/servers/{serverId}`]],
  [WRITERS, 'PUT PATCH DELETE', ['/v2.0/alarms/{id}', '/v2.0/alarm-definitions/{id}', `${M}/{id}`]],

  [ROLES, 'GET', ['/api/v1', '/api/v1/session']],
  [ROLES, 'DELETE', ['/api/v1/session']],
  [ROLES, 'POST', ['/api/v1/session/tokens']],
  [ROLES, 'PUT', [`${CONFIGURATION}/password`]],
  [
    [...ADMINS, 'sccdisplay'],
    'GET',
    [
      ...under(CONFIGURATION, '', '/roles', '/roles/{name}', '/providers', '/users'),
      T,
      `${T}/{tenantId}`,
      ...under(U, '', '/api-key', '/tokens', '/tokens/{tokenId}'),
    ],
  ],
  [[...ADMINS, 'sccdisplay', 'sccsupport'], 'GET', [`${CONFIGURATION}/logging`]],
  [[...ADMINS, 'sccsupport'], 'PUT', [`${CONFIGURATION}/logging`]],
  [
    [...ADMINS, 'sccmonitoring'],
    'GET',
    [
      '/metrics',
      ...under(
        '/api/v1/monitoring',
        '',
        '/version',
        '/database',
        '/temporal',
        '/workers',
        '/workers/{id}',
        '/outbox',
        '/evaluation',
        '/groups-in-error',
        '/unknown-servers',
        '/failing-deliveries',
        '/audit',
        '/audit/{id}',
      ),
    ],
  ],
  [
    ADMINS,
    'POST',
    [T, `${CONFIGURATION}/users`, ...under(U, '/api-key', '/tokens', '/tokens/{tokenId}/rotation')],
  ],
  [ADMINS, 'PUT', [`${U}/password`]],
  [ADMINS, 'DELETE', under(U, '/api-key', '/tokens/{tokenId}')],
  [ADMINS, 'PUT DELETE', [U, `${T}/{tenantId}`, `${T}/{tenantId}/hold`]],
];

const routes = EXPECTED.flatMap(([roles, methods, paths]) =>
  methods.split(' ').flatMap((method) => paths.map((path) => ({ roles, method, path }))),
);
const isAdmin = (path: string) => /^\/(api|metrics)/.test(path);
const fill = (path: string, ids: object) =>
  path.replace(/\{(\w+)\}/g, (_, name) => ids[name] ?? randomUUID());

const receiver = Receiver.forSuite();
const source = FakePrometheus.forSuite();
const suite = Installation.forSuite(async () => ({
  HEADROOM_METRIC_SOURCES: { private: { url: source.url, tenants: ['default'] } },
}));
let admin: AdminApi;
beforeAll(async () => (admin = await AdminApi.first(suite.headroom.credentials)));

it('has an expectation for every route in the OpenAPI document', async () => {
  const { paths } = await suite.api.get('/docs/openapi.json');
  const documented = Object.entries<object>(paths).flatMap(([path, item]) =>
    Object.keys(item).map((method) => `${method.toUpperCase()} ${path}`),
  );
  expect(routes.map(({ method, path }) => `${method} ${path}`).sort()).toEqual(documented.sort());
});

it.each([undefined, ...ROLES])('lets the role %s call just its own routes', async (role) => {
  const user = role && (await admin.addUser([role], 'default'));
  const token = user && (await admin.post(`${user.path}/tokens`, { label: 'test' })).token;
  const tenantApi = new Api(suite.api.url, 'default', token);

  for (const { roles, method, path } of routes) {
    // Ids that lead nowhere and no bodies, so that what is let in changes nothing.
    const api = user && isAdmin(path) ? user.api : tenantApi;
    const { status } = await api.call(
      method,
      fill(path, isAdmin(path) ? {} : { tenantId: 'default' }),
    );
    const refusal = !role || path.startsWith('/v2.0') ? 401 : 403;
    const expected =
      roles === 'anyone' || roles.includes(role!)
        ? /^(20.|400|404|415|422)$/
        : new RegExp(`^${refusal}$`);
    expect([method, path, String(status)]).toEqual([method, path, expect.stringMatching(expected)]);
  }
});

it('takes no tenant token on the admin API, and nothing but the change before the initial password is changed', async () => {
  const { name } = await admin.post(`${CONFIGURATION}/users`, {
    name: 'newcomer',
    roles: ['admin'],
    password: PASSWORD,
  });
  for (const { method, path } of routes.filter(
    ({ roles, path }) => isAdmin(path) && roles !== 'anyone',
  )) {
    const statuses = [];
    for (const api of [suite.api, AdminApi.withBasic(suite.api.url, name)])
      statuses.push((await api.call(method, fill(path, {}))).status);
    expect([method, path, ...statuses]).toEqual([
      method,
      path,
      401,
      path === `${CONFIGURATION}/password` ? 415 : 403,
    ]);
  }
});

it('shows another tenant nothing, and a reader no secret', async () => {
  const { api } = suite;
  const group = await api.createGroup({ config: { minEntities: 1 }, policies: [{ change: 1 }] });
  await api.ok('PUT', `${group.path}/hooks`, {
    beforeRetire: { url: receiver.url('/secret-path') },
  });
  const metricQuery = { name: 'private.query', source: 'private', query: 'up' };
  const { id: queryId } = await api.post('/v2.0/metric-queries', metricQuery);
  const capability = (await group.capabilityUrl()).split('/').at(-2)!;
  const method = await api.createMethod(receiver.url('/secret-path'));
  const definition = await api.define('last(private.metric) > 0', { alarm_actions: [method.id] });
  await api.measure('private.metric', 1, { 'private.key': 'private.value' });
  const [[alarm], [server], { webhooks }] = [
    await api.alarmsOf(definition),
    await group.settlesAt(1),
    await api.get(`${group.policyPath()}/webhooks`),
  ];
  const silence = await api.post('/v2.0/silences', {
    dimensions: { a: 'private.value' },
    end_time: new Date(Date.now() + 1e7),
  });

  const ids = {
    groupId: group.id,
    policyId: group.manifest.scalingPolicies[0].id,
    webhookId: webhooks[0].id,
    serverId: server.id,
  };
  const monasca = {
    'notification-methods': method,
    'alarm-definitions': definition,
    alarms: alarm,
    silences: silence,
    'metric-queries': { id: queryId },
  };
  const bodies = {
    backtest: {},
    config: group.manifest.groupConfiguration,
    launch: launchBody(),
    notifications: { notifications: [] },
    size: { desiredCapacity: 1 },
    policies: [policyBody({ change: 1 })],
    '{policyId}': policyBody({ change: 1 }),
    webhooks: [{ name: 'w' }],
    '{webhookId}': { name: 'w', metadata: {} },
    '{serverId}': { protected: true },
  };
  const stranger = await suite.headroom.addUser();
  const reader = await suite.headroom.addUser(['monasca-read-only-user'], 'default');
  const query = `?groups=${group.id}&name=private.metric&dimension_name=private.key&statistics=avg&start_time=2020-01-01&webhooks=true`;

  for (const { method: verb, path } of routes.filter(
    ({ roles, path }) => roles !== 'anyone' && !isAdmin(path),
  )) {
    const resource = monasca[path.split('/')[2]];
    const body = ['GET', 'DELETE'].includes(verb)
      ? undefined
      : path.includes('metric-queries')
        ? metricQuery
        : (bodies[path.split('/').at(-1)!] ?? resource ?? {});
    const call = (caller: Api, tenantId: string) =>
      caller.call(verb, fill(path, { ...ids, id: resource?.id, tenantId }) + query, body);

    if (path.startsWith('/v1.0'))
      expect([verb, path, (await call(stranger, 'default')).status]).toEqual([verb, path, 403]);
    if (/\{(groupId|id)\}(?!\/state-history)/.test(path)) {
      expect([verb, path, (await call(stranger, stranger.tenantId)).status]).toEqual([
        verb,
        path,
        404,
      ]);
    } else if (verb === 'GET') {
      const { links, counts = [[0]], ...shown } = (await call(stranger, stranger.tenantId)).body;
      expect([path, counts, JSON.stringify(shown)]).toEqual([
        path,
        [[0]],
        expect.not.stringMatching(/private|[0-9a-f]{8}-|error/),
      ]);
    }
    if (verb === 'GET')
      expect(JSON.stringify((await call(reader, 'default')).body)).not.toMatch(
        new RegExp(`${capability}|secret-path|whsec_`),
      );
  }
});

it('refuses a revoked token at once, and its measurements within a second', async () => {
  const sender = await suite.headroom.addUser();
  const send = () =>
    sender.call('POST', '/v2.0/metrics', { name: 'cpu', value: 1, timestamp: Date.now() });
  expect((await send()).status).toBe(204);
  await suite.headroom.sql('DELETE FROM tokens WHERE tenant_id = $1', [sender.tenantId]);
  const trustedUntil = Date.now() + 1000;
  expect((await sender.call('GET', '/v2.0/metrics')).status).toBe(401);
  await eventually(() => expect(Date.now()).toBeGreaterThan(trustedUntil));
  expect((await send()).status).toBe(401);
});

it("keeps apart two tenants' series that are sent in the very same words", async () => {
  const tenants = [await suite.headroom.addUser(), await suite.headroom.addUser()];
  const start = Date.now();
  for (const value of [0, 1, 2, 3, 4, 5])
    await tenants[value % 2].post('/v2.0/metrics', [
      { name: 'same', dimensions: {}, timestamp: start + value, value },
    ]);
  const valuesOf = async (tenant: (typeof tenants)[0]) =>
    (
      await tenant.elements('/v2.0/metrics/measurements?name=same&start_time=2020-01-01')
    )[0].measurements.map(([, value]) => value);
  expect(await Promise.all(tenants.map(valuesOf))).toEqual([
    [0, 2, 4],
    [1, 3, 5],
  ]);
});
