import { setTimeout as sleep } from 'node:timers/promises';
import type { Response } from '#api/autoscale/views';
import { newSigningSecret } from '#platform/signing';
import { milliseconds, percentile, ratio, type Scenario, timed } from '../figures';
import { Listener } from '../rig/listener';
import { startPrometheus } from '../rig/peers';
import { BREACH, CALM, hostsOf, report, type Store, whileFeeding } from '../rig/points';
import { RELEASE, releaseBin } from '../rig/release';
import { Rig } from '../rig/rig';
import { Subject } from '../rig/subject';

const [WARM_UP, BREACHES, LAUNCHES] = [20, 200, 50];
const WATCHED = 'max(cpu{service=web}) > 90';

interface Reaction {
  p50: number;
  p99: number;
  /** Until a tenth of the alarms, breaching in one batch, have all been delivered. */
  allAtOnce: number;
}

export const reaction: Scenario = async (_, size) => {
  const { launch, ...ours } = await Rig.use((rig) => ofHeadroom(rig, size));
  const released = await Rig.use(async (rig) => {
    const [listener, subject] = [
      await Listener.start(rig),
      await Subject.start(rig, {}, releaseBin()),
    ];
    await subject.watch(WATCHED, listener.url);
    return measure(subject, listener, size);
  });
  const ofPrometheus = (interval: string): Promise<Reaction> =>
    Rig.use(async (rig) => {
      const listener = await Listener.start(rig);
      return measure(await startPrometheus(rig, interval, listener.url), listener, size);
    });
  const [slow, fast] = [await ofPrometheus('1s'), await ofPrometheus('100ms')];

  return [
    ...(['p50', 'p99'] as const).flatMap((rank) => [
      milliseconds(`Breach → webhook, ${rank}`, ours[rank], { isCost: true }),
      milliseconds('  Prometheus each 1 s', slow[rank]),
      milliseconds('  Prometheus each 100 ms', fast[rank]),
      milliseconds(`  Headroom ${RELEASE}`, released[rank]),
      ratio('Against 1 s', ours[rank] / slow[rank], { atMost: rank === 'p50' ? 0.05 : 0.08 }),
      ratio('Against 100 ms', ours[rank] / fast[rank], rank === 'p50' ? { atMost: 0.3 } : {}),
      ratio(
        `Against ${RELEASE}`,
        ours[rank] / released[rank],
        rank === 'p50' ? { atMost: 0.5 } : {},
      ),
    ]),
    milliseconds('Breach → launch call, p50', launch, { isCost: true }),
    ratio("Against 1 s's webhook", launch / slow.p50, { atMost: 0.5 }),
    milliseconds('A tenth fire at once, all delivered', ours.allAtOnce, { isCost: true }),
    milliseconds('  Prometheus each 1 s', slow.allAtOnce),
    milliseconds(`  Headroom ${RELEASE}`, released.allAtOnce),
    ratio('Against 1 s', ours.allAtOnce / slow.allAtOnce, { atMost: 0.6 }),
  ];
};

/** From just before the measurement is sent. */
export async function timeBreach(
  store: Store,
  listener: Listener,
  hosts: string[],
  { awaited = hosts, name }: { awaited?: string[]; name?: string } = {},
): Promise<number> {
  const arrivals = Promise.all(awaited.map((subject) => listener.hearsOf(subject)));
  const [latency] = await Promise.all([timed(() => arrivals), report(store, hosts, BREACH, name)]);
  return latency;
}

async function measure(store: Store, listener: Listener, size: number): Promise<Reaction> {
  const hosts = hostsOf(size);
  await report(store, hosts, CALM);
  return whileFeeding(store, hosts, async (takeOut) => {
    // Not waited for one by one, or each would start just after one of Prometheus's evaluations.
    const breaches: Promise<number>[] = [];
    for (const host of hosts.slice(0, WARM_UP + BREACHES)) {
      takeOut(host);
      await sleep(200 + 300 * Math.random());
      breaches.push(timeBreach(store, listener, [host]));
    }
    const latencies = (await Promise.all(breaches)).slice(WARM_UP);

    const crowd = hosts.slice(-size / 10);
    crowd.forEach(takeOut);
    await sleep(1000 + 1000 * Math.random());
    return {
      p50: percentile(latencies, 50),
      p99: percentile(latencies, 99),
      allAtOnce: await timeBreach(store, listener, crowd),
    };
  });
}

async function ofHeadroom(rig: Rig, size: number): Promise<Reaction & { launch: number }> {
  const listener = await Listener.start(rig);
  const subject = await Subject.start(rig, {
    HEADROOM_PROVIDERS: JSON.stringify({
      cloud: { type: 'http', url: listener.url, secret: newSigningSecret() },
    }),
  });
  await subject.watch(WATCHED, listener.url);
  const figures = await measure(subject, listener, size);

  const { id, scalingPolicies } = await subject.createGroup('web', 'cloud', 0, {
    type: 'webhook',
    change: 1,
  });
  const { webhooks } = await subject.api.post<Response<'newWebhooks'>>(
    `${subject.api.groupsPath}/${id}/policies/${scalingPolicies[0]?.id}/webhooks`,
    [{ name: 'grow' }],
  );
  await subject.watch(
    'max(queue) > 90',
    webhooks[0]?.links.find(({ rel }) => rel === 'capability')?.href,
  );
  const queues = hostsOf(LAUNCHES + 5, 'queue');
  await report(subject, queues, CALM, 'queue');
  const launches = await whileFeeding(subject, hostsOf(size), async () => {
    const latencies: number[] = [];
    for (const host of queues) {
      await sleep(400 + 300 * Math.random());
      latencies.push(
        await timeBreach(subject, listener, [host], { awaited: ['launch'], name: 'queue' }),
      );
    }
    return latencies.slice(-LAUNCHES);
  });
  return { ...figures, launch: percentile(launches, 50) };
}
