import { milliseconds, percentile, ratio, type Scenario, timed } from '../figures';
import { startInflux } from '../rig/peers';
import { FEED_EVERY_MS, hostsOf } from '../rig/points';
import { send } from '../rig/rig';
import { Subject } from '../rig/subject';
import { plausibleValue } from './ingest';

const DAY_MS = 86_400_000;
const POINTS_A_DAY = DAY_MS / FEED_EVERY_MS;
const [WARM_UP, QUERIES, BUCKETS] = [200, 500, 288];

/** A day of points, written in the order of time as agents send them. Each query is for another series. */
export const statistics: Scenario = async (rig, size) => {
  const [subject, influx] = [await Subject.start(rig), await startInflux(rig)];
  const hosts = hostsOf(Math.ceil((1000 * size) / POINTS_A_DAY));
  const start = Math.floor(Date.now() / DAY_MS) * DAY_MS;
  for (let timestamp = start; timestamp < start + DAY_MS; timestamp += FEED_EVERY_MS) {
    const readings = hosts.map((hostname) => ({ hostname, timestamp, value: plausibleValue() }));
    await Promise.all([subject, influx].map((store) => store.write(store.encode(readings))));
  }
  // What autovacuum does by itself during a real day.
  await subject.database.query('VACUUM ANALYZE measurements');

  const [from, to] = [new Date(start).toISOString(), new Date(start + DAY_MS).toISOString()];
  const askers = [
    (host: string) =>
      send(
        `${subject.api.access.url}/v2.0/metrics/statistics?name=cpu&dimensions=hostname:${host}&statistics=avg,min,max,sum,count&period=300&start_time=${from}&end_time=${to}`,
        undefined,
        subject.headers,
      ),
    (host: string) =>
      influx.query(
        `SELECT mean(value), min(value), max(value), sum(value), count(value) FROM cpu WHERE hostname = '${host}' AND time >= '${from}' AND time < '${to}' GROUP BY time(300s)`,
      ),
  ];
  const latencies = askers.map((): number[] => []);
  for (let query = 0; query < WARM_UP + QUERIES; query++) {
    const host = hosts[Math.floor(Math.random() * hosts.length)] ?? '';
    for (const [index, ask] of askers.entries()) {
      let answer = '';
      latencies[index]?.push(await timed(async () => (answer = await ask(host))));
      if (answer.match(/,10\]/g)?.length !== BUCKETS)
        throw new Error(`Not a whole day: ${answer.slice(0, 300)}`);
    }
  }

  const [ours = NaN, theirs = NaN] = latencies.map((own) => percentile(own.slice(WARM_UP), 50));
  const bytes = await subject.number(
    `SELECT sum(pg_total_relation_size(relid)) FROM pg_partition_tree('measurements')`,
  );
  return [
    { label: 'Points stored', value: hosts.length * POINTS_A_DAY, unit: '' },
    milliseconds("One series' statistics for a day, p50", ours, { isCost: true }),
    milliseconds('  InfluxDB', theirs),
    ratio('Against InfluxDB', ours / theirs, { atMost: 1 }),
    {
      label: 'For each point, with its index',
      value: bytes / hosts.length / POINTS_A_DAY,
      unit: ' bytes',
    },
  ];
};
