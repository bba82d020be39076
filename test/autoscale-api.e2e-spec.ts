import { randomUUID } from 'node:crypto';
import { groupBody, launchBody, policyBody } from './support/api';
import { eventually } from './support/eventually';
import { Installation } from './support/installation';

const suite = Installation.forSuite({
  HEADROOM_SWEEP_INTERVAL: 1,
  HEADROOM_RATE_LIMITS: [
    { uri: '/v1.0/*', value: 100_000 },
    { verb: 'POST', uri: '*/converge', value: 3, unit: 'HOUR' },
    { verb: 'POST', uri: '/v1.0/execute/*', value: 2, unit: 'HOUR' },
  ],
});
const scheduled = (args: object, fields = {}) => ({ type: 'schedule', change: 1, args, ...fields });
const inSeconds = (seconds: number) => new Date(Date.now() + seconds * 1000).toISOString();

describe('the general rules', () => {
  it('give absolute links that can be followed, with or without the slash or .json', async () => {
    const { status, headers, body } = await suite.api.call(
      'POST',
      `${suite.api.groups}/`,
      groupBody(),
    );
    const self = `${suite.api.url}${suite.api.groups}/${body.group.id}/`;
    expect([status, headers.get('location'), body.group.links]).toEqual([
      201,
      self,
      [{ href: self, rel: 'self' }],
    ]);
    expect(headers.get('x-response-id')).toMatch(/^[0-9a-f-]{36}$/);
    for (const url of [self, self.slice(0, -1), `${self.slice(0, -1)}.json?webhooks=TRUE`]) {
      expect((await suite.api.get(url)).group.id).toBe(body.group.id);
    }
  });

  it('page by id, with no next link on the last page', async () => {
    const api = await suite.headroom.addUser();
    const groups = await Promise.all([1, 2, 3, 4].map(() => api.createGroup()));
    const first = await api.get(`${api.groups}?limit=2`);
    const second = await api.get(first.groups_links[0].href);
    expect([...first.groups, ...second.groups].map(({ id }) => id)).toEqual(
      groups.map(({ id }) => id).sort(),
    );
    expect(second.groups_links).toEqual([]);
    expect(first.groups[0]).toMatchObject({
      desiredCapacity: 0,
      state: { desiredCapacity: 0, status: 'ACTIVE' },
    });
    expect((await api.get(`${api.groups}?limit=0`)).groups).toHaveLength(1);
    expect((await api.call('GET', `${api.groups}?limit=x`)).body.error.type).toBe(
      'InvalidQueryArgument',
    );
  });

  it('give every error one shape', async () => {
    const message = 'No such scaling group nothing.';
    expect((await suite.api.call('GET', `${suite.api.groups}/nothing`)).body).toEqual({
      error: { type: 'NoSuchScalingGroupError', code: 404, message, details: '' },
      title: 'Not Found',
      description: message,
      code: 404,
      link: `${suite.api.url}/docs`,
    });
    const refusals = [
      await suite.api.call('PATCH', suite.api.groups),
      await suite.api.call('POST', suite.api.groups, '{'),
      await suite.api.call('GET', `${suite.api.groups}/%00`),
      await suite.api.call('GET', '/nothing'),
    ];
    expect(refusals.map(({ body }) => `${body.code} ${body.error.type}`)).toEqual([
      '405 MethodNotAllowedError',
      '400 InvalidJsonError',
      '400 ValidationError',
      '404 NotFoundError',
    ]);
  });
});

describe('validation', () => {
  const balancer = { loadBalancerId: 1, port: 80 };

  it.each([
    [{ config: { name: ' ' } }, 'groupConfiguration.name: must not be blank'],
    [
      { config: { name: 'n'.repeat(257) } },
      'groupConfiguration.name: may have 256 characters at most',
    ],
    [{ config: { cooldown: undefined } }, 'groupConfiguration.cooldown: is required'],
    [{ config: { cooldown: 86_401 } }, 'cooldown: must be from 0 to 86400'],
    [{ config: { cooldown: 1.5 } }, 'cooldown: expected int'],
    [{ config: { maxEntities: 1001 } }, 'maxEntities: must be from 0 to 1000'],
    [{ config: { maxEntities: null } }, 'maxEntities: expected number'],
    [{ config: { minEntities: 11 } }, 'minEntities: must not exceed maxEntities'],
    [{ config: { metadata: { a: 1 } } }, 'metadata.a: expected string'],
    [{ config: { colour: 'red' } }, 'groupConfiguration: unknown field "colour"'],
    [{ policies: [{}] }, 'scalingPolicies[0]: needs exactly one of change'],
    [{ policies: [{ change: 1, desiredCapacity: 1 }] }, 'needs exactly one of change'],
    [{ policies: [{ change: 0 }] }, 'change: must not be 0'],
    [{ policies: [{ desiredCapacity: -1 }] }, 'desiredCapacity: must be from 0'],
    [
      { policies: [{ change: 1, type: 'cloud_monitoring' }] },
      'scalingPolicies[0].type: must be webhook, schedule or',
    ],
    [
      { policies: [{ change: 1, args: { cron: '* * * * *' } }] },
      'args: is not for webhook policies',
    ],
    [{ policies: [scheduled({})] }, 'args: needs exactly one of at and cron'],
    [
      { policies: [scheduled({ at: '2999-01-01T00:00:00Z', cron: '* * * * *' })] },
      'needs exactly one of at and cron',
    ],
    [{ policies: [scheduled({ at: '2020-01-01T00:00:00Z' })] }, 'must be in the future'],
    [{ policies: [scheduled({ at: '2999-01-01T00:00:00' })] }, 'args.at: must end in Z'],
    [
      { policies: [scheduled({ at: '2999-02-30T00:00:00Z' })] },
      'args.at: must be an ISO 8601 time',
    ],
    [{ policies: [scheduled({ cron: '* * * * * *' })] }, 'args.cron: must have five fields'],
    [
      { policies: [scheduled({ cron: '* * * * *', timezone: 'Mars/Base' })] },
      'args.timezone: must be an IANA name',
    ],
    [{ policies: Array(101).fill({ change: 1 }) }, 'scalingPolicies: may have 100 items at most'],
    [{ launch: { server: { flavorRef: undefined } } }, 'server.flavorRef: is required'],
    [{ launch: { server: { flavorRef: 'a b' } } }, 'server.flavorRef: must'],
    [{ launch: { server: { imageRef: '' } } }, 'server.imageRef: is required, unless'],
    [{ launch: { server: { metadata: { 'a/b': '' } } } }, 'metadata.a/b: the key must be'],
    [
      { launch: { server: { personality: [{ path: '', contents: '' }] } } },
      'personality[0].path: must not be empty',
    ],
    [{ launch: { draining_timeout: 29 } }, 'draining_timeout: must be from 30 to 3600'],
    [
      { launch: { loadBalancers: [balancer, { ...balancer, loadBalancerId: '1' }] } },
      'the same load balancer and port twice',
    ],
    [
      { launch: { loadBalancers: Array(6).fill(balancer) } },
      'loadBalancers: may have 5 items at most',
    ],
    [{ launch: { loadBalancers: [{ loadBalancerId: 1 }] } }, 'loadBalancers[0].port: is required'],
    [{ launch: { provider: 'constructor' } }, 'args.provider: must be one of'],
    [
      { launch: { healthCheck: { type: 'http', path: '/a\r\nHost: b' } } },
      'healthCheck.path: must start with /',
    ],
  ])('refuses case %#, naming the field and storing nothing', async (options, message) => {
    const count = () => suite.headroom.sql('SELECT count(*) FROM groups');
    const before = await count();
    const { status, body } = await suite.api.call('POST', suite.api.groups, groupBody(options));
    expect([status, body.description]).toEqual([400, expect.stringContaining(message)]);
    expect(await count()).toEqual(before);
  });

  it('fills in defaults, and gives back what it was given', async () => {
    const launch = { server: { imageRef: null, block_device_mapping_v2: [{ boot_index: 0 }] } };
    const { manifest } = await suite.api.createGroup({
      config: { name: '😀'.repeat(256), maxEntities: undefined },
      launch,
    });
    expect(manifest.groupConfiguration).toMatchObject({ maxEntities: 1000, metadata: {} });
    expect(manifest.launchConfiguration).toEqual(launchBody(launch));
  });

  it('needs whole objects in a PUT, and keeps the type of a policy', async () => {
    const group = await suite.api.createGroup({ policies: [{ change: 1 }] });
    const refusal = async (path: string, body: object) =>
      (await suite.api.call('PUT', path, body)).body.description;
    expect(await refusal(`${group.path}/config`, groupBody().groupConfiguration)).toBe(
      'metadata: is required',
    );
    expect(await refusal(group.policyPath(), policyBody(scheduled({ cron: '* * * * *' })))).toBe(
      'type: cannot be changed from webhook',
    );
  });
});

describe('limits', () => {
  it('refuse a whole batch that would pass one, even when batches race', async () => {
    const group = await suite.api.createGroup({ policies: [{ change: 1 }] });
    const race = async (path: string, batch: object[]) =>
      (await Promise.all([1, 2].map(() => suite.api.call('POST', path, batch))))
        .map(({ status, body }) => body.error?.type ?? status)
        .sort();
    expect(await race(`${group.path}/policies`, Array(60).fill(policyBody({ change: 1 })))).toEqual(
      [201, 'PoliciesOverLimitError'],
    );
    expect(await race(`${group.policyPath()}/webhooks`, Array(13).fill({ name: 'w' }))).toEqual([
      201,
      'WebhooksOverLimitError',
    ]);
    expect((await suite.api.get(`${group.path}/policies`)).policies).toHaveLength(61);
    expect((await suite.api.get(`${group.policyPath()}/webhooks`)).webhooks).toHaveLength(13);
  });

  it('refuse the 1001st group', async () => {
    const api = await suite.headroom.addUser();
    const { id } = await api.createGroup();
    await suite.headroom.sql(
      `INSERT INTO groups SELECT copy.* FROM groups, generate_series(1, 999) AS n,
       jsonb_populate_record(groups, jsonb_build_object('id', md5(n::text)::uuid, 'converge_at', null)) AS copy WHERE groups.id = $1`,
      [id],
    );
    expect(await api.call('POST', api.groups, groupBody())).toMatchObject({
      status: 422,
      body: { error: { type: 'ScalingGroupOverLimitError' } },
    });
    await suite.headroom.sql('DELETE FROM groups WHERE tenant_id = $1', [api.tenantId]);
  });

  it('on rates give 413 and Retry-After, for each tenant, however the URL is spelt', async () => {
    const [api, neighbour] = [await suite.headroom.addUser(), await suite.headroom.addUser()];
    const { path } = await api.createGroup();
    for (const spelling of ['converge', 'converge/', 'converge.json'])
      await api.post(`${path}/${spelling}`);
    const { status, headers } = await api.call('POST', `${path}/%63onverge`);
    expect([status, Number(headers.get('retry-after'))]).toEqual([413, expect.closeTo(3600, -2.5)]);
    await neighbour.post(`${(await neighbour.createGroup()).path}/converge`);

    const { limits } = await api.get(`/v1.0/${api.tenantId}/limits`);
    expect(limits.absolute).toEqual({
      maxGroups: 1000,
      maxPoliciesPerGroup: 100,
      maxWebhooksPerPolicy: 25,
    });
    expect(limits.rate[1]).toMatchObject({
      uri: '*/converge',
      regex: '^.*/converge$',
      limit: [{ verb: 'POST', value: 3, remaining: 0 }],
    });
  });

  it('on rates treat a known and an unknown capability URL alike', async () => {
    const known = await (
      await suite.api.createGroup({ policies: [{ change: 1 }] })
    ).capabilityUrl();
    for (const url of [known, `/v1.0/execute/1/${'e'.repeat(64)}`]) {
      const statuses: number[] = [];
      for (let call = 0; call < 3; call++)
        statuses.push((await suite.api.call('POST', url)).status);
      expect(statuses).toEqual([202, 202, 413]);
    }
  });
});

describe('single servers', () => {
  const twoServers = async () => {
    const group = await suite.api.createGroup({
      config: { minEntities: 1 },
      launch: { loadBalancers: [{ loadBalancerId: randomUUID(), port: 80 }] },
      policies: [{ desiredCapacity: 2 }, { change: -1 }],
    });
    await group.settlesAt(1);
    await group.execute();
    const [older, newer] = await group.settlesAt(2);
    return {
      group,
      older,
      newer,
      remove: (server, query = '') => suite.api.call('DELETE', `${server.links[0].href}${query}`),
    };
  };

  it('are replaced when deleted, unless the size is to go down, and never below the minimum', async () => {
    const { group, older, newer, remove } = await twoServers();
    expect(await remove(older)).toMatchObject({ status: 202, body: '' });
    await eventually(async () =>
      expect((await remove(older)).body.error.type).toBe('ServerNotFoundError'),
    );
    await group.settlesAt(2);

    await Promise.all([remove(newer, '?replace=False'), remove(newer, '?replace=false')]);
    const [last] = await group.settlesAt(1);
    expect(last.id).not.toBe(newer.id);
    expect((await group.decisions())[0]).toMatchObject({
      reason: 'server_removed',
      from: 2,
      to: 1,
    });
    expect((await remove(last, '?replace=false')).body.error.type).toBe(
      'CannotDeleteServerBelowMinError',
    );
    expect((await remove(last, '?purge=perhaps')).status).toBe(400);
  });

  it('keep their load balancer nodes when they are let go', async () => {
    const { group, older, remove } = await twoServers();
    await remove(older, '?purge=false&replace=false');
    await group.settlesAt(1);
    expect(
      await suite.headroom.sql('SELECT condition FROM simulated_nodes WHERE address = $1', [
        older.address,
      ]),
    ).toEqual([{ condition: 'enabled' }]);
  });

  it('are passed over by scale-in while protected', async () => {
    const { group, older } = await twoServers();
    await suite.api.ok('PATCH', older.links[0].href, { protected: true });
    await group.execute(1);
    expect(await group.settlesAt(1)).toMatchObject([{ id: older.id, protected: true }]);
  });

  it('cannot be converged in a paused group', async () => {
    const group = await suite.api.createGroup();
    await suite.api.post(`${group.path}/pause`);
    expect((await suite.api.call('POST', `${group.path}/converge`)).body.error.type).toBe(
      'GroupPausedError',
    );
  });
});

describe('schedules', () => {
  it('fire once, on their timer, and follow edits', async () => {
    const far = { at: '9999-01-01T00:00:00Z' };
    const group = await suite.api.createGroup({
      policies: [scheduled(far), scheduled({ at: inSeconds(3600) }, { change: 5 })],
    });
    const policy = policyBody(scheduled({ at: inSeconds(3) }));
    await suite.api.ok('PUT', group.policyPath(0), policy);
    await suite.api.ok('PUT', group.policyPath(1), policyBody(scheduled(far)));
    await group.settlesAt(1);

    const [decision, ...others] = await group.decisions();
    expect([decision.trigger, others]).toMatchObject([
      { type: 'schedule', dueAt: policy['args'].at },
      [],
    ]);
    expect(decision.time >= policy['args'].at).toBe(true);
    await suite.api.ok('PUT', group.policyPath(0), { ...policy, name: 'renamed after it fired' });
    expect((await group.execute()).status).toBe(202);
  });

  it('run a recent firing once after downtime, and record an old one as missed', async () => {
    const group = await suite.api.createGroup({
      policies: [
        scheduled({ cron: '0 0 29 2 *', timezone: 'Asia/Tokyo' }, { name: 'old' }),
        scheduled({ at: inSeconds(3600) }, { name: 'recent' }),
      ],
    });
    await group.settlesAt(0);
    // What downtime leaves behind: firings that are overdue, with no timer set for them.
    await suite.headroom.sql(
      `UPDATE policies SET next_firing_at = now() - CASE name WHEN 'old' THEN interval '2 hours' ELSE interval '10 minutes' END,
         schedule = CASE name WHEN 'old' THEN schedule ELSE '{"at": "2020-01-01T00:00:00Z"}' END WHERE group_id = $1`,
      [group.id],
    );
    await group.settlesAt(1);
    expect(await group.decisions()).toMatchObject([
      { outcome: 'scaled', trigger: { policy: { name: 'recent' } } },
      { reason: 'missed', trigger: { policy: { name: 'old' } } },
    ]);
  });
});
