import fc from 'fast-check';
import { uniqueName } from './support/api';
import { eventually } from './support/eventually';
import { Installation } from './support/installation';
import { Receiver } from './support/receiver';

const suite = Installation.forSuite({ HEADROOM_PERIOD_STEP: 1 });
const receiver = Receiver.forSuite();

/** A definition whose state follows each value at once, and a way to set that value. */
async function switchable(fields: object) {
  const metric = uniqueName('switch');
  const definition = await suite.api.define(`last(${metric}) > 0`, fields);
  let timestamp = Date.now();
  return { definition, set: (value: number) => suite.api.measure(metric, value, {}, ++timestamp) };
}

describe('alarms', () => {
  it("post Monasca's body to a webhook as soon as a measurement breaches", async () => {
    const method = await suite.api.createMethod(receiver.url('/breach'));
    const definition = await suite.api.define('max(cpu{service=web}) > 90', {
      match_by: ['hostname'],
      alarm_actions: [method.id],
    });
    await suite.api.measure('cpu', 99, { service: 'db', hostname: 'a' });
    await suite.api.measure('cpu', 10, { service: 'web', hostname: 'a' });
    await suite.api.measure('cpu', 95, { service: 'web', hostname: 'b' });
    expect(await suite.api.statesOf(definition)).toEqual(['ALARM', 'UNDETERMINED']);

    const [{ body }] = await receiver.gets('/breach');
    expect(body).toEqual({
      alarm_id: (await suite.api.alarmsOf(definition)).find(({ state }) => state === 'ALARM').id,
      alarm_definition_id: definition.id,
      alarm_name: definition.name,
      alarm_description: '',
      alarm_timestamp: expect.closeTo(Date.now() / 1000, -3),
      state: 'ALARM',
      old_state: 'UNDETERMINED',
      message:
        'Thresholds were exceeded for the sub-alarms: max(cpu{service=web}) > 90.0 with the values: [95.0]',
      tenant_id: suite.api.tenantId,
      metrics: [{ id: null, name: 'cpu', dimensions: { service: 'web', hostname: 'b' } }],
    });
  });

  it('are judged as windows close, and become UNDETERMINED in silence', async () => {
    const definition = await suite.api.define('avg(load, 1) > 5 times 2');
    const feedUntil = (value: number, state: string) =>
      eventually(async () => {
        await suite.api.measure('load', value);
        expect(await suite.api.statesOf(definition)).toEqual([state]);
      });
    await feedUntil(1, 'OK');
    await feedUntil(900, 'ALARM');
    await eventually(async () =>
      expect(await suite.api.statesOf(definition)).toEqual(['UNDETERMINED']),
    );

    const [{ id }] = await suite.api.alarmsOf(definition);
    const { elements } = await suite.api.get(`/v2.0/alarms/${id}/state-history`);
    expect(elements.at(-1)).toMatchObject({
      new_state: 'UNDETERMINED',
      reason: 'No data was present for the sub-alarms: avg(load, 1) > 5.0 times 2',
    });
  });

  it('appear only once every part of a compound expression has a metric', async () => {
    const definition = await suite.api.define('last(left) > 0 and last(right) > 0', {
      match_by: ['hostname'],
    });
    await suite.api.measure('left', 1, { hostname: 'a' });
    await suite.api.measure('right', 1, { hostname: 'b' });
    expect(await suite.api.alarmsOf(definition)).toEqual([]);
    await suite.api.measure('right', 1, { hostname: 'a' });
    expect(await suite.api.alarmsOf(definition)).toMatchObject([
      { state: 'ALARM', metrics: [{ name: 'left' }, { name: 'right' }] },
    ]);
  });

  it('do not count measurements from before their definition', async () => {
    await suite.api.measure('earlier', 100, {}, Date.now() - 1000);
    const definition = await suite.api.define('max(earlier, 3600) > 50');
    await suite.api.measure('earlier', 1);
    expect(await suite.api.statesOf(definition)).toEqual(['UNDETERMINED']);
  });

  it('make one alarm and one transition of twenty breaches at once', async () => {
    const definition = await suite.api.define('max(burst) > 1', { match_by: ['hostname'] });
    const now = Date.now();
    await Promise.all(
      Array.from({ length: 20 }, (_, n) =>
        suite.api.measure('burst', 5, { hostname: 'a' }, now + n),
      ),
    );
    const alarms = await suite.api.alarmsOf(definition);
    expect(alarms).toMatchObject([{ state: 'ALARM' }]);
    expect(
      (await suite.api.get(`/v2.0/alarms/${alarms[0].id}/state-history`)).elements,
    ).toHaveLength(1);
  });

  it('cost Temporal nothing when they have no one to tell', async () => {
    const definition = await suite.api.define('max(flood) > 1', { match_by: ['hostname'] });
    const batch = Array.from({ length: 2500 }, (_, n) => ({
      name: 'flood',
      dimensions: { hostname: `host${n}` },
      timestamp: Date.now(),
      value: 2,
    }));
    await suite.api.post('/v2.0/metrics', batch);
    expect(await suite.api.statesOf(definition)).toEqual(Array(2500).fill('ALARM'));
    const [{ sent }] = await suite.headroom.sql(`SELECT last_value AS sent FROM outbox_id_seq`);
    expect(Number(sent)).toBeLessThan(100);
    await suite.api.ok('DELETE', `/v2.0/alarm-definitions/${definition.id}`);
  });

  it('are refused with the column of the fault', async () => {
    const reply = await suite.api.call('POST', '/v2.0/alarm-definitions', {
      name: 'bad',
      expression: 'avg(cpu) = 5',
    });
    expect(reply.status).toBe(422);
    expect(reply.body.description).toMatch(/^expression: at column 10: expected a comparison/);
  });
});

describe('webhooks', () => {
  it('are retried under one id, and arrive in order', async () => {
    const url = receiver.url('/flaky', (response, count) =>
      response.writeHead(count <= 2 ? 500 : 200).end(),
    );
    const { id } = await suite.api.createMethod(url);
    const { set } = await switchable({ alarm_actions: [id], ok_actions: [id] });
    await set(1);
    await set(0);
    const requests = await receiver.gets('/flaky', 4);
    expect(requests.map(({ body }) => body.state)).toEqual(['ALARM', 'ALARM', 'ALARM', 'OK']);
    expect(new Set(requests.map(({ headers }) => headers['webhook-id'])).size).toBe(2);
  });

  it('repeat until the state changes', async () => {
    const { id } = await suite.api.createMethod(receiver.url('/again'), { period: 1 });
    const { set } = await switchable({ alarm_actions: [id] });
    await set(1);
    const requests = await receiver.gets('/again', 3);
    expect(new Set(requests.map(({ raw }) => raw)).size).toBe(1);

    const [repeat] = await suite.headroom.sql('SELECT id FROM repeats WHERE method_id = $1', [id]);
    await set(0);
    await suite.headroom.withTemporal((temporal) =>
      temporal.workflow.getHandle(`notification/${suite.api.tenantId}/${repeat.id}`).result(),
    );
  });
});

describe('an alarm wired to a capability URL', () => {
  it('executes the policy itself, again each period, and is named in the decision', async () => {
    const group = await suite.api.createGroup({
      config: { maxEntities: 3 },
      policies: [{ name: 'up', change: 1 }],
    });
    // A host that outbound calls may not reach, so only direct execution can work.
    const url = (await group.capabilityUrl()).replace(suite.api.url, 'https://headroom.invalid');
    const { id } = await suite.api.createMethod(url, { period: 1 });
    const { definition, set } = await switchable({ alarm_actions: [id] });
    await set(1);
    await group.settlesAt(3);
    await set(0);

    const [alarm] = await suite.api.alarmsOf(definition);
    expect((await group.decisions()).at(-1)).toMatchObject({
      message: `Scaled up from 0 to 1 server: alarm "${definition.name}" was in ALARM and executed policy "up".`,
      trigger: {
        type: 'alarm',
        policy: { name: 'up' },
        alarm: { id: alarm.id, name: definition.name },
      },
    });
  });

  it("leaves no secret in any workflow's history", async () => {
    const group = await suite.api.createGroup({
      launch: { server: { adminPass: 'launch-secret' } },
      policies: [{ change: 1 }],
    });
    const url = await group.capabilityUrl();
    const failing = receiver.url('/address-secret', (response) => response.writeHead(500).end());
    const methods = [
      await suite.api.createMethod(url, { period: 1 }),
      await suite.api.createMethod(failing),
    ];
    const { set } = await switchable({ alarm_actions: methods.map(({ id }) => id) });
    await set(1);
    await receiver.gets('/address-secret', 2);
    await set(0);

    const types = new Set<string>();
    let everything = '';
    await suite.headroom.withTemporal(async (temporal) => {
      for await (const { workflowId, runId, type } of temporal.workflow.list()) {
        const handle = temporal.workflow.getHandle(workflowId, runId);
        const contents = [await handle.fetchHistory(), (await handle.describe()).raw];
        const texts = (value): string =>
          ArrayBuffer.isView(value)
            ? Buffer.from(value as Uint8Array).toString()
            : value && typeof value === 'object'
              ? Object.values(value).map(texts).join()
              : String(value);
        everything += texts(contents);
        types.add(type);
      }
    });
    expect([...types].sort()).toEqual([
      'alarm',
      'housekeeping',
      'notification',
      'scalingGroup',
      'scalingOperation',
    ]);
    expect(everything).toContain(`Group “${group.manifest.groupConfiguration.name}”`);
    for (const secret of [
      'launch-secret',
      'address-secret',
      /[0-9a-f]{64}/.exec(url)![0],
      suite.api.token!,
    ]) {
      expect(everything).not.toContain(secret);
    }
  });

  it("loses a retired server's alarms, and late measurements do not bring them back", async () => {
    const group = await suite.api.createGroup({ config: { minEntities: 2 } });
    const servers = await group.settlesAt(2);
    const expression = `last(busy{scale_group=${group.id}}) > 90`;
    const [each, pooled] = [
      await suite.api.define(expression, { match_by: ['hostname'] }),
      await suite.api.define(expression),
    ];
    const report = (extra = {}) =>
      Promise.all(
        servers.map(({ name }) =>
          suite.api.measure('busy', 1, { scale_group: group.id, hostname: name, ...extra }),
        ),
      );
    await report();
    expect(await suite.api.alarmsOf(each)).toHaveLength(2);

    await group.configure({ minEntities: 1, maxEntities: 1 });
    const [{ name: hostname }] = await group.settlesAt(1);
    await report();
    expect(await suite.api.alarmsOf(pooled)).toMatchObject([
      { metrics: [{ dimensions: { hostname } }] },
    ]);
    await report({ core: '1' });
    expect(await suite.api.alarmsOf(each)).toHaveLength(1);
  });
});

it('forms the same alarms of series with some of the match_by dimensions, in whichever order they come', async () => {
  const arrivals: [string, object][] = [
    ['load', { hostname: 'a' }],
    ['disk', { hostname: 'a', device: 'sda' }],
    ['disk', { hostname: 'a', device: 'sdb' }],
    ['disk', { hostname: 'b', device: 'sda' }],
    ['load', { hostname: 'b', device: 'sda' }],
    ['disk', { hostname: 'c', device: 'sda' }],
  ];
  const orders = fc.sample(fc.shuffledSubarray(arrivals, { minLength: arrivals.length }), 8);
  for (const [at, order] of orders.entries()) {
    const definition = await suite.api.define(`max(load${at}) > 1 and max(disk${at}) > 1`, {
      match_by: ['hostname', 'device'],
    });
    for (const [name, dimensions] of order) await suite.api.measure(`${name}${at}`, 0, dimensions);
    const members = (await suite.api.alarmsOf(definition)).map(({ metrics }) =>
      metrics
        .map(({ dimensions: { hostname, device = '' } }) => hostname + device)
        .sort()
        .join(),
    );
    expect(members.sort()).toEqual(['a,asda', 'a,asdb', 'bsda,bsda']);
  }
});
