import fc from 'fast-check';
import { groupBy } from '#platform/rules/collections';
import { Api, uniqueName } from './support/api';
import { Installation } from './support/installation';

const suite = Installation.forSuite();
const iso = (ts: number) => new Date(ts).toISOString();
const START = Math.floor(Date.now() / 86_400_000) * 86_400_000 - 20_000;
const query = (path: string, parameters: object) =>
  `/v2.0/metrics${path}?${new URLSearchParams({ ...parameters })}`;

describe('queries, against a naive reference', () => {
  // Few distinct times, so that series collide; and they straddle two partitions.
  const sample = fc.record({
    host: fc.constantFrom(...'abcd'),
    zone: fc.constantFrom(...'xy'),
    timestamp: fc.nat(80).map((step) => START + step * 500),
    value: fc.integer({ min: -99, max: 99 }),
  });
  const scenario = fc.record({
    samples: fc.array(sample, { minLength: 1, maxLength: 60, size: 'max' }),
    from: fc.nat(15_000).map((ms) => START + ms),
    to: fc.nat(25_000).map((ms) => START + 15_001 + ms),
    hosts: fc.subarray([...'abcd'], { minLength: 1 }),
    grouping: fc.constantFrom({ merge_metrics: 'True' }, { group_by: 'zone' }, { group_by: '*' }),
    limit: fc.integer({ min: 1, max: 9 }),
    period: fc.integer({ min: 1, max: 12 }),
  });
  const labelOf = ({ group_by }: any, { host, zone }: any) =>
    group_by === '*' ? `${host}${zone}` : group_by ? zone : '';

  it('page through measurements and statistics without skipping or repeating a row', () =>
    fc.assert(
      fc.asyncProperty(scenario, async ({ samples, from, to, hosts, grouping, limit, period }) => {
        const name = uniqueName('metric');
        const batch = samples.map(({ host, zone, ...point }) => ({
          name,
          dimensions: { host, zone },
          ...point,
        }));
        await suite.api.post('/v2.0/metrics', batch);
        await suite.api.post('/v2.0/metrics', batch);

        const stored = [
          ...new Map(
            samples.map((each) => [`${each.host}${each.zone}${each.timestamp}`, each]),
          ).values(),
        ];
        const wanted = stored.filter(
          ({ host, timestamp }) => hosts.includes(host) && timestamp >= from && timestamp < to,
        );
        const common = {
          name,
          dimensions: `host:${hosts.join('|')}`,
          start_time: iso(from),
          end_time: iso(to),
          limit,
          ...grouping,
        };
        const rowsOf = async (kind: string, more = {}) =>
          (await suite.api.elements(query(`/${kind}`, { ...common, ...more }))).flatMap((element) =>
            element[kind].map((row) => [
              labelOf(grouping, element.dimensions),
              Date.parse(row[0]),
              ...row.slice(1),
            ]),
          );

        const points = await rowsOf('measurements');
        expect(
          points.every(
            ([label, ts], at) => label !== points[at - 1]?.[0] || ts >= points[at - 1][1],
          ),
        ).toBe(true);
        expect(points.sort()).toEqual(
          wanted.map((each) => [labelOf(grouping, each), each.timestamp, each.value, {}]).sort(),
        );

        const buckets = groupBy(wanted, (each) =>
          JSON.stringify([
            labelOf(grouping, each),
            each.timestamp - (each.timestamp % (period * 1000)),
          ]),
        );
        const expected = [...buckets].map(([key, members]) => {
          const values = members.map(({ value }) => value);
          const sum = values.reduce((a, b) => a + b);
          return [
            ...JSON.parse(key),
            values.length,
            sum,
            sum / values.length,
            Math.min(...values),
            Math.max(...values),
          ];
        });
        expect(
          (await rowsOf('statistics', { period, statistics: 'count,SUM,avg,min,max' })).sort(),
        ).toEqual(expected.sort());
      }),
      { numRuns: 40 },
    ));
});

describe('the catalogue', () => {
  let api: Api;
  beforeAll(async () => {
    api = await suite.headroom.addUser();
    await api.measure('cpu', 1, { host: 'b', url: 'http://x:80/' }, START);
    await api.measure('cpu', 2, { host: 'Ä' }, START + 1000);
    await api.measure("it's", 3, { host: 'a', device: 'sda' }, START + 2000);
  });

  it.each([
    ['', { dimensions: 'url:http://x:80/' }, 'name', ['cpu']],
    ['', { dimensions: 'device' }, 'name', ["it's"]],
    ['', { name: 'cpu' }, 'name', ['cpu', 'cpu']],
    [
      '',
      { start_time: iso(START + 1), end_time: iso(START + 2000) },
      'dimensions',
      [{ host: 'Ä' }],
    ],
    ['/names', {}, 'name', ['cpu', "it's"]],
    ['/names', { dimensions: 'host:a|z' }, 'name', ["it's"]],
    ['/dimensions/names', {}, 'dimension_name', ['device', 'host', 'url']],
    ['/dimensions/names', { metric_name: 'cpu', offset: 'i' }, 'dimension_name', ['url']],
    ['/dimensions/names/values', { dimension_name: 'host' }, 'dimension_value', ['a', 'b', 'Ä']],
    [
      '/dimensions/names/values',
      { dimension_name: 'host', end_time: iso(START + 1) },
      'values',
      [['b']],
    ],
  ])('lists %s with %j, one to a page', async (path, filter, key, expected) => {
    expect(
      (await api.elements(query(path, { ...filter, limit: 1 }))).map((each) => each[key]),
    ).toEqual(expected);
  });

  it.each([
    [409, 'merge_metrics', '/measurements', {}],
    [400, 'start_time: must be before', '/measurements', { end_time: iso(START) }],
    [422, 'offset:', '/measurements', { offset: 'soon' }],
    [422, 'statistics[0]: must be one of', '/statistics', { statistics: 'median' }],
    [422, 'period:', '/statistics', { statistics: 'avg', period: 0 }],
    [401, 'tenant_id: needs the role', '/names', { tenant_id: 'default' }],
  ])('answers %d, "%s"', async (status, message, path, more) => {
    const reply = await api.call(
      'GET',
      query(path, { name: 'cpu', start_time: iso(START), ...more }),
    );
    expect(reply).toMatchObject({
      status,
      body: { description: expect.stringContaining(message) },
    });
  });

  it('leaves the slashes of an unescaped query alone', async () => {
    expect(await api.elements('/v2.0//metrics?dimensions=url:http://x:80/')).toHaveLength(1);
  });

  it('lets a delegate write for another tenant and a monasca-admin read it, and not the reverse', async () => {
    const [delegate, reader] = [
      await suite.headroom.addUser(['monitoring-delegate']),
      await suite.headroom.addUser(['monasca-admin', 'monasca-user']),
    ];
    const [path, metric] = [
      query('', { tenant_id: api.tenantId, name: 'guest' }),
      { name: 'guest', value: 1, timestamp: START },
    ];
    await delegate.post(path, metric);
    expect(await reader.elements(path)).toMatchObject([{ name: 'guest' }]);
    expect(await reader.elements('/v2.0/metrics')).toEqual([]);
    expect([
      (await delegate.call('GET', path)).status,
      (await reader.call('POST', path, metric)).status,
    ]).toEqual([401, 401]);
  });
});

describe('ingest', () => {
  it('keeps value_meta, and points from long ago and far ahead', async () => {
    const times = [START + 400 * 86_400_000, START - 20 * 86_400_000];
    await suite.api.post(
      '/v2.0/metrics',
      times.map((timestamp) => ({
        name: 'far',
        value: 1.5,
        timestamp,
        value_meta: { ' rc ': ' 404' },
      })),
    );
    const [{ measurements }] = await suite.api.elements(
      query('/measurements', { name: 'far', start_time: '2001-01-01' }),
    );
    expect(measurements).toEqual(times.reverse().map((ts) => [iso(ts), 1.5, { rc: ' 404' }]));
  });

  it.each([
    [
      { timestamp: 1_797_750_000 },
      '[1].timestamp: must be in milliseconds since the epoch, and this looks like seconds',
    ],
    [{ value: '1' }, '[1].value:'],
    [{ dimensions: { _hidden: 'x' } }, 'must not start with _'],
  ])('stores none of a batch that has %j', async (fault, message) => {
    const good = { name: 'refused', value: 1, timestamp: START };
    const { status, body } = await suite.api.call('POST', '/v2.0/metrics', [
      good,
      { ...good, ...fault },
    ]);
    expect([status, body.description]).toEqual([422, expect.stringContaining(message)]);
    expect(await suite.api.elements(query('', { name: 'refused' }))).toEqual([]);
  });

  it('needs the JSON media type', async () => {
    expect(
      (await suite.api.call('POST', '/v2.0/metrics', [], { 'content-type': 'text/plain' })).status,
    ).toBe(400);
  });
});

it('tells its versions and health without a token, and answers CORS preflights', async () => {
  const anyone = new Api(suite.api.url, 'default');
  expect(await anyone.get('/')).toMatchObject({
    elements: [{ id: 'v2.0' }],
    versions: { values: [{ id: 'v3.0' }] },
  });
  expect(await anyone.get('/healthcheck')).toEqual({
    kafka: 'OK',
    alarms_database: 'OK',
    metrics_database: 'OK',
  });
  expect([
    (await anyone.call('HEAD', '/healthcheck')).status,
    (await anyone.call('GET', '/v9.0')).status,
  ]).toEqual([204, 422]);

  const preflight = {
    origin: 'https://grafana.example',
    'access-control-request-method': 'GET',
    'access-control-request-headers': 'x-auth-token',
  };
  const { status, headers } = await anyone.call('OPTIONS', '/v2.0/metrics', undefined, preflight);
  expect([
    status,
    headers.get('access-control-allow-origin'),
    headers.get('access-control-allow-headers'),
  ]).toEqual([204, '*', 'x-auth-token']);
});

it('logs in on the v3 API with a password or a token, and only to its own project', async () => {
  const { username: name, apiKey: password } = suite.headroom.credentials;
  const logIn = (identity: object, project = 'default') =>
    suite.api.call('POST', '/v3/auth/tokens', {
      auth: { identity, scope: { project: { name: project } } },
    });
  const { status, headers, body } = await logIn({ password: { user: { name, password } } });
  expect([status, body.token.project.id]).toEqual([201, 'default']);

  const token = { id: headers.get('x-subject-token') };
  const replies = [
    await logIn({ token }),
    await logIn({ token }, 'other'),
    await logIn({ password: { user: { name, password: 'wrong' } } }),
  ];
  expect(replies.map((reply) => reply.status)).toEqual([201, 401, 401]);
});
