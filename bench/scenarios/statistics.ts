import { type Figure, milliseconds, percentile, ratio, type Scenario, timed } from '../figures';
import { type Influx, startInflux } from '../rig/peers';
import { FEED_EVERY_MS, hostsOf } from '../rig/points';
import { send } from '../rig/rig';
import { Subject } from '../rig/subject';
import { plausibleValue } from './ingest';

const DAY_MS = 86_400_000;
const DAYS = 30;
const STATISTICS = 'avg,min,max,sum,count';
const FUNCTIONS = 'mean(value), min(value), max(value), sum(value), count(value)';

interface Query {
  /** Every series if absent. */
  host?: string;
  days: number;
  periodMs: number;
}

/** Thirty days of a series for each hundred of the size. The last day is written as agents send it, a scrape at a time. */
export const statistics: Scenario = async (rig, size) => {
  const subject = await Subject.start(rig, { HEADROOM_METRIC_RETENTION_DAYS: String(DAYS + 1) });
  const influx = await startInflux(rig);
  const hosts = hostsOf(size / 100);
  const end = Math.floor(Date.now() / 3_600_000) * 3_600_000;
  for (let time = end - DAYS * DAY_MS; time < end;) {
    const times = Array.from(
      { length: time < end - DAY_MS ? 120 : 1 },
      (_, at) => time + at * FEED_EVERY_MS,
    );
    const readings = times.flatMap((timestamp) =>
      hosts.map((hostname) => ({ hostname, timestamp, value: plausibleValue() })),
    );
    await Promise.all([subject, influx].map((store) => store.write(store.encode(readings))));
    time += times.length * FEED_EVERY_MS;
  }
  await subject.settles();

  const compare = async (
    label: string,
    count: number,
    nextQuery: () => Query,
  ): Promise<Figure[]> => {
    const latencies: [number[], number[]] = [[], []];
    for (let turn = 0; turn < count; turn++) {
      const query = nextQuery();
      const points = ((query.host ? 1 : hosts.length) * query.days * DAY_MS) / FEED_EVERY_MS;
      for (const [index, ask] of askersOf(subject, influx, query, end).entries()) {
        let answer = '';
        latencies[index]?.push(await timed(async () => (answer = await ask())));
        const counted = [...answer.matchAll(/,(\d+)\]/g)].reduce(
          (sum, [, each]) => sum + Number(each),
          0,
        );
        if (counted !== points)
          throw new Error(`${counted} of ${points} points: ${answer.slice(0, 300)}`);
      }
    }
    // The first third warms up.
    const [ours = NaN, theirs = NaN] = latencies.map((own) => percentile(own.slice(count / 3), 50));
    return [
      milliseconds(label, ours, { isCost: true }),
      milliseconds('  InfluxDB', theirs),
      ratio('Against InfluxDB', ours / theirs, { atMost: 1 }),
    ];
  };
  const anyHost = (): string | undefined => hosts[Math.floor(Math.random() * hosts.length)];
  return [
    ...(await compare('One series for a day, p50', 750, () => ({
      host: anyHost(),
      days: 1,
      periodMs: 300_000,
    }))),
    ...(await compare(`All series for ${DAYS} days, p50`, 12, () => ({
      days: DAYS,
      periodMs: DAY_MS,
    }))),
  ];
};

function askersOf(
  subject: Subject,
  influx: Influx,
  { host, days, periodMs }: Query,
  end: number,
): (() => Promise<string>)[] {
  const [from, to] = [new Date(end - days * DAY_MS).toISOString(), new Date(end).toISOString()];
  const period = periodMs / 1000;
  const series = host ? `dimensions=hostname:${host}` : 'group_by=*';
  const [where, groups] = host ? [`hostname = '${host}' AND`, ''] : ['', ', *'];
  return [
    () =>
      send(
        `${subject.api.access.url}/v2.0/metrics/statistics?name=cpu&${series}&statistics=${STATISTICS}&period=${period}&start_time=${from}&end_time=${to}`,
        undefined,
        subject.headers,
      ),
    () =>
      influx.query(
        `SELECT ${FUNCTIONS} FROM cpu WHERE ${where} time >= '${from}' AND time < '${to}' GROUP BY time(${period}s)${groups}`,
      ),
  ];
}
