import { Writer } from 'protobufjs/minimal';
import { compress } from 'snappyjs';
import { type Api, uniqueName } from './support/api';
import { eventually } from './support/eventually';
import { Installation } from './support/installation';
import { whileReporting } from './support/reporting';

const suite = Installation.forSuite({
  HEADROOM_PERIOD_STEP: 1,
  HEADROOM_SWEEP_INTERVAL: 2,
  HEADROOM_REPLICA_LABELS: '__replica__,replica',
  HEADROOM_RATE_LIMITS: [{ uri: '/prometheus/*', value: 1000, unit: 'DAY' }],
});

type Sample = [labels: Record<string, string>, value: number | 'stale', timestamp?: number];

function write(samples: Sample[], api: Api = suite.api) {
  const out = Writer.create();
  for (const [labels, value, timestamp = Date.now()] of samples) {
    out.uint32(0x0a).fork();
    for (const [name, text] of Object.entries(labels))
      out.uint32(0x0a).fork().uint32(0x0a).string(name).uint32(0x12).string(text).ldelim();
    out.uint32(0x12).fork().uint32(0x09);
    if (value === 'stale') out.fixed32(2).fixed32(0x7ff00000);
    else out.double(value);
    out.uint32(0x10).int64(timestamp).ldelim().ldelim();
  }
  return api.call('POST', '/prometheus/api/v1/write', compress(Buffer.from(out.finish())), {
    'content-type': 'application/x-protobuf',
  });
}

const valuesOf = async (name: string, api = suite.api) =>
  (
    await api.elements(`/v2.0/metrics/measurements?name=${name}&group_by=*&start_time=2020-01-01`)
  ).map(({ measurements }) => measurements.map(([, value]) => value));

/** A group with one server for each 100 of a metric's total. */
async function tracking(metric: string) {
  const args = { metric, dimensions: {}, total: true, target: 100, window: 4, scaleInWindow: 3600 };
  const group = await suite.api.createGroup({
    config: { maxEntities: 20 },
    policies: [{ type: 'target_tracking', args }],
  });
  const sees = (value: number | null) =>
    eventually(async () =>
      expect((await suite.api.get(`${group.path}/standing`)).policies[0].inputs?.value).toBe(value),
    );
  return { group, sees };
}

describe('a total', () => {
  it.concurrent.each(['with', 'without'])(
    'counts a series and its successor once, %s a stale marker',
    async (marker) => {
      const __name__ = uniqueName('queue');
      const { group, sees } = await tracking(__name__);
      let [pod, value] = ['old', 300];
      // With one measurement each, two series look as if they had started side by side.
      await write([[{ __name__, pod }, value, Date.now() - 250]]);
      await whileReporting(
        () => write([[{ __name__, pod }, value]]),
        async () => {
          await sees(300);
          [pod, value] = ['new', 290];
          if (marker === 'with') await write([[{ __name__, pod: 'old' }, 'stale']]);
          await sees(290);
        },
      );
      expect((await group.state()).desiredCapacity).toBe(3);
    },
  );

  it.concurrent('counts two replicas once', async () => {
    const __name__ = uniqueName('queue');
    const { group, sees } = await tracking(__name__);
    const send = () =>
      Promise.all(['a', 'b'].map((replica) => write([[{ __name__, replica }, 300]])));
    await whileReporting(send, () => sees(300));
    await group.settlesAt(3);
  });
});

it("keeps one replica's samples, and another's once the first ends or falls silent", async () => {
  const start = Date.now() - 600_000;
  const send = (__replica__: string, value: number | 'stale', seconds: number) =>
    write([[{ __name__: 'paired', __replica__ }, value, start + seconds * 1000]]);
  const timeline: [string, number | 'stale', number][] = [
    ['a', 1, 0],
    ['b', -1, 5],
    ['a', 2, 10],
    ['b', 'stale', 15],
    ['b', -1, 25],
    ['b', 3, 35],
    ['a', -1, 40],
    ['b', 'stale', 45],
    ['a', 4, 50],
  ];
  for (const each of timeline) expect((await send(...each)).status).toBe(204);
  expect(await valuesOf('paired')).toEqual([[1, 2, 3, 4]]);
  expect(await suite.api.elements('/v2.0/metrics?name=paired')).toEqual([
    expect.objectContaining({ dimensions: {} }),
  ]);
});

it('a stale marker ends what last() reads, and a plain NaN does not', async () => {
  const definition = await suite.api.define('last(state, 1) > 0', { match_by: ['pod'] });
  const of = (pod: string) => ({ __name__: 'state', pod });
  await write([
    [of('ends'), 1, Date.now() - 1],
    [of('stays'), 1, Date.now() - 1],
  ]);
  await write([
    [of('ends'), 'stale'],
    [of('stays'), NaN],
  ]);
  await eventually(async () =>
    expect(await suite.api.statesOf(definition)).toEqual(['ALARM', 'UNDETERMINED']),
  );
});

it('at the series limit, stores the known series and says what it refused', async () => {
  const api = await suite.headroom.addUser();
  await suite.headroom.sql(`UPDATE tenants SET limits = '{"maxSeries": 1}' WHERE id = $1`, [
    api.tenantId,
  ]);
  await write([[{ __name__: 'known' }, 1, Date.now() - 1]], api);
  const reply = await write(
    [
      [{ __name__: 'new' }, 9],
      [{ __name__: 'known' }, 2],
    ],
    api,
  );
  expect(await valuesOf('known', api)).toEqual([[1, 2]]);
  expect(await valuesOf('new', api)).toEqual([]);
  expect(reply).toMatchObject({
    status: 422,
    body: { description: expect.stringContaining('1 samples of new metrics were refused') },
  });
});

it('at the rate limit, answers what Prometheus retries', async () => {
  const api = await suite.headroom.addUser();
  await write([[{ __name__: 'm' }, 1]], api);
  await suite.headroom.sql(`UPDATE rate_counters SET points = 1000 WHERE key LIKE $1`, [
    `%${api.tenantId}`,
  ]);
  const { status, headers } = await write([[{ __name__: 'm' }, 1]], api);
  expect([status, headers.has('retry-after')]).toEqual([503, true]);
});

it('dead series leave their alarms, and come back with their next measurement', async () => {
  const DAY_MS = 86_400_000;
  const [pooled, each] = [
    await suite.api.define('avg(beat) > 5'),
    await suite.api.define('avg(beat) > 5', { match_by: ['pod'] }),
  ];
  const ages = { live: 0, idle: 3, expired: 40 };
  for (const [pod, days] of Object.entries(ages)) {
    await suite.api.measure('beat', 1, { pod }, Date.now() - days * DAY_MS);
    await suite.headroom.sql(
      `UPDATE series SET touched_at = now() - make_interval(days => $2) WHERE name = 'beat' AND dimensions ->> 'pod' = $1`,
      [pod, days],
    );
  }
  const podsOf = async (definition) =>
    (await suite.api.alarmsOf(definition))
      .flatMap(({ metrics }) => metrics.map(({ dimensions }) => dimensions.pod))
      .sort();
  // A series that old is in no process's cache.
  await suite.headroom.command.stop();
  await suite.headroom.start();
  await eventually(async () => {
    await suite.headroom.sql('UPDATE installation SET pruned_at = NULL');
    expect([await podsOf(pooled), await podsOf(each)]).toEqual([['live'], ['idle', 'live']]);
    expect(await suite.api.elements('/v2.0/metrics?name=beat')).toHaveLength(2);
  });

  await suite.api.measure('beat', 1, { pod: 'idle' });
  expect(await podsOf(pooled)).toEqual(['idle', 'live']);
});
