// `npm run bench [alarms]`. docs/performance.md has the method and the figures.
import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ApiClient } from '#cli/api-client';
import { chunks } from '#platform/rules/collections';
import { Subject } from './subject';
import { percentiles, timed } from './timing';

const ALARMS = Number(process.argv[2] ?? 10_000);
const [WARM_UP, BREACHES, INGEST_ROUNDS] = [20, 200, 10];
const FEED_EVERY_MS = 30_000;

const hosts = Array.from({ length: ALARMS }, (_, index) => `host-${index}`);
const sample = (hostname: string, value: number): object => ({
  name: 'cpu',
  dimensions: { hostname, service: 'web' },
  timestamp: Date.now(),
  value,
});
const report = (what: string, result: string): void => console.log(`${what.padEnd(44)}${result}`);
const seconds = (ms: number): string => `${(ms / 1000).toFixed(1)} s`;

async function feed(api: ApiClient, pauseMs = 0, signal?: AbortSignal): Promise<void> {
  for (const batch of chunks(hosts, 1000)) {
    await api.post(
      '/v2.0/metrics',
      batch.map((host) => sample(host, 10)),
    );
    if (pauseMs > 0) await sleep(pauseMs, undefined, { signal });
  }
}

/** Breaches come one at a time, at random moments, while all the series go on being fed. */
async function measureBreaches(api: ApiClient, webhooks: EventEmitter): Promise<number[]> {
  const done = new AbortController();
  const feeding = (async () => {
    while (!done.signal.aborted) await feed(api, (FEED_EVERY_MS * 1000) / ALARMS, done.signal);
  })().catch((error: unknown) =>
    done.signal.aborted ? undefined : Promise.reject(error as Error),
  );
  const latencies: number[] = [];
  for (const host of hosts.slice(0, WARM_UP + BREACHES)) {
    await sleep(200 + Math.random() * 300);
    const arrival = once(webhooks, 'received', { signal: AbortSignal.timeout(30_000) });
    const [latency] = await Promise.all([
      timed(() => arrival),
      api.post('/v2.0/metrics', sample(host, 99)),
    ]);
    latencies.push(latency);
  }
  done.abort();
  await feeding;
  return latencies.slice(WARM_UP);
}

void Subject.use(async (subject) => {
  const webhooks = new EventEmitter();
  const receiver = createServer((_, response) => {
    webhooks.emit('received');
    response.end();
  });
  await once(receiver.listen(0, '127.0.0.1').unref(), 'listening');

  report('First start', seconds(await timed(() => subject.start())));
  await subject.stop();
  const startedAt = performance.now();
  const api = await subject.start();
  report('Warm start', seconds(performance.now() - startedAt));

  const address = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/`;
  const method = await api.post<{ id: string }>('/v2.0/notification-methods', {
    name: 'bench',
    type: 'WEBHOOK',
    address,
  });
  await api.post('/v2.0/alarm-definitions', {
    name: 'bench',
    expression: 'max(cpu{service=web}) > 90',
    match_by: ['hostname'],
    alarm_actions: [method.id],
  });
  report(`${ALARMS} new series and their alarms`, seconds(await timed(() => feed(api))));
  const ingestMs = await timed(async () => {
    for (let round = 0; round < INGEST_ROUNDS; round++) await feed(api);
  });
  report(
    'Acknowledged ingest, all under alarms',
    `${Math.round((1000 * INGEST_ROUNDS * ALARMS) / ingestMs)} points/s`,
  );
  report('Breach sent → webhook received', percentiles(await measureBreaches(api, webhooks)));
});
