import { request } from 'undici';
import { AdminApi, CONFIGURATION, PASSWORD } from './support/admin';
import { policyBody } from './support/api';
import { Installation } from './support/installation';

const suite = Installation.forSuite();

describe('the Monasca API', () => {
  it('takes a timestamp as a string, and alarms on a name with a space in it', async () => {
    const definition = await suite.api.define('max(disk space used{host=a}, 60) > 90');
    const metric = { name: 'disk space used', dimensions: { host: 'a' }, value: 95 };
    await suite.api.post('/v2.0/metrics', { ...metric, timestamp: String(Date.now()) });
    expect(await suite.api.statesOf(definition)).toEqual(['ALARM']);
    const { body } = await suite.api.call('POST', '/v2.0/metrics', { ...metric, timestamp: 'now' });
    expect(body.description).toMatch(/^timestamp: /);
  });

  it.each(['measurements?', 'statistics?statistics=avg&'])(
    "goes on after an element's id in %s",
    async (route) => {
      for (const host of ['a', 'b', 'c']) await suite.api.measure('paged', 1, { host });
      const path = `/v2.0/metrics/${route}name=paged&group_by=*&start_time=2020-01-01`;
      const [first, ...rest] = await suite.api.elements(path);
      expect(rest).toHaveLength(2);
      expect(await suite.api.elements(`${path}&offset=${first.id}`)).toEqual(rest);
    },
  );
});

describe('the Autoscale API', () => {
  it.each([
    ['2031-05-19T08:07:08.000-0500', '2031-05-19T08:07:08.000-05:00'],
    ['2031-05-19 08:07Z', '2031-05-19T08:07Z'],
  ])('takes the time %s', async (at, stored) => {
    const group = await suite.api.createGroup();
    const policy = policyBody({ type: 'schedule', change: 1, args: { at } });
    expect((await suite.api.post(`${group.path}/policies`, [policy])).policies[0].args.at).toBe(
      stored,
    );
  });

  it('renames a webhook without its metadata, and keeps that', async () => {
    const path = `${(await suite.api.createGroup({ policies: [{ change: 1 }] })).policyPath()}/webhooks`;
    const { webhooks } = await suite.api.post(path, [{ name: 'old', metadata: { a: 'b' } }]);
    await suite.api.ok('PUT', `${path}/${webhooks[0].id}`, { name: 'new' });
    expect((await suite.api.get(path)).webhooks).toMatchObject([
      { name: 'new', metadata: { a: 'b' } },
    ]);
  });
});

describe('the admin API', () => {
  let admin: AdminApi;
  beforeAll(async () => void (admin = await AdminApi.first(suite.headroom.credentials)));

  it.each([
    [400, '%zz'],
    [414, 'x'.repeat(2000)],
    [431, 'x'.repeat(20_000)],
  ])("answers a bad URL with %i, in each API's own shape", async (status, id) => {
    expect(await admin.call('GET', `${CONFIGURATION}/users/${id}`)).toMatchObject({
      status,
      body: { type: 'INVALID_REQUEST', message: expect.stringContaining('URL') },
    });
    expect(await suite.api.call('GET', `${suite.api.groups}/${id}`)).toMatchObject({
      status,
      body: { error: { code: status }, description: expect.stringContaining('URL') },
    });
  });

  it('ends a session on Connection: close, even where there is no route', async () => {
    const session = await AdminApi.withSession(admin.url, 'Administrator');
    expect((await session.call('GET', '/api/v1/nowhere')).status).toBe(404);
    expect((await session.get('/api/v1/session')).username).toBe('Administrator');
    expect(
      (await session.call('GET', '/api/v1/nowhere', undefined, { connection: 'close' })).status,
    ).toBe(404);
    expect(await session.get('/api/v1/session')).toContain('The session has ended');
  });

  it('sends a browser from the login form to the console, or back to the form', async () => {
    const logIn = (password: string) =>
      request(`${admin.url}/api/v1/session`, {
        method: 'POST',
        headers: { accept: 'text/html,*/*', 'content-type': 'application/x-www-form-urlencoded' },
        body: new URLSearchParams({ username: 'Administrator', password }).toString(),
      });
    const refused = await logIn('wrong');
    expect([refused.statusCode, refused.headers['www-authenticate']]).toEqual([401, undefined]);
    expect(await refused.body.text()).toMatch(/credentials are wrong[^]*<form/);
    expect(await logIn(PASSWORD)).toMatchObject({
      statusCode: 303,
      headers: {
        location: '/console/#signed-in',
        'set-cookie': expect.stringContaining('JSESSIONID'),
      },
    });
  });

  it("answers at a new API key's Location", async () => {
    const { path } = await admin.addUser(['monasca-user'], 'default');
    const { headers } = await admin.call('POST', `${path}/api-key`);
    expect(await admin.get(headers.get('location')!)).toEqual({
      hasApiKey: true,
      _links: expect.anything(),
    });
  });

  it.each([
    [`${CONFIGURATION}/roles`, 'roles', 'name'],
    ['/api/v1/monitoring/workers', 'workers', 'id'],
    ['/api/v1/monitoring/audit', 'entries', 'id'],
  ])('links each member of %s to itself', async (path, name, key) => {
    const [first] = (await admin.get(path))._embedded[name];
    expect((await admin.get(first._links.self.href))[key]).toBe(first[key]);
    expect((await admin.call('GET', `${path}/none`)).status).toBe(404);
  });
});
