import { chunks } from '#platform/rules/collections';
import { type Figure, milliseconds, ratio, type Scenario, timed } from '../figures';
import { startInflux } from '../rig/peers';
import { BATCH, hostsOf, type Store } from '../rig/points';
import { Subject } from '../rig/subject';

const [WARM_UP_ROUNDS, TURNS, ROUNDS_IN_A_TURN] = [5, 5, 10];

/** The contenders take turns, so that none has the machine's better moments. */
export const ingest: Scenario = async (rig, size) => {
  const [subject, influx] = [await Subject.start(rig), await startInflux(rig)];
  await subject.watch('max(cpu{service=web}) > 90');
  await subject.database.query(
    'CREATE TABLE bare (series_id bigint, ts bigint, value float8, PRIMARY KEY (series_id, ts))',
  );
  const bare: Store<string[]> = {
    encode: (readings) =>
      [
        readings.map(({ hostname }) => hostname.slice(5)),
        readings.map(({ timestamp }) => timestamp),
        readings.map(({ value }) => value),
      ].map((column) => `{${column.join()}}`),
    write: (columns) =>
      subject.database.query(
        'INSERT INTO bare SELECT * FROM unnest($1::bigint[], $2::bigint[], $3::float8[])',
        columns,
      ),
  };

  const batches = chunks(hostsOf(size), BATCH);
  const timeRounds = <Body>(store: Store<Body>, rounds: number): Promise<number> => {
    const start = Date.now() - rounds;
    const bodies = Array.from({ length: rounds }, (_, round) =>
      batches.map((hosts) =>
        store.encode(
          hosts.map((hostname) => ({
            hostname,
            timestamp: start + round,
            value: plausibleValue(),
          })),
        ),
      ),
    ).flat();
    return timed(async () => {
      for (const body of bodies) await store.write(body);
    });
  };

  const spent = { ours: 0, bare: 0, influx: 0 };
  for (let turn = 0; turn <= TURNS; turn++) {
    const [rounds, weight] = turn === 0 ? [WARM_UP_ROUNDS, 0] : [ROUNDS_IN_A_TURN, 1];
    spent.ours += weight * (await timeRounds(subject, rounds));
    spent.bare += weight * (await timeRounds(bare, rounds));
    spent.influx += weight * (await timeRounds(influx, rounds));
  }

  const rate = (label: string, ms: number): Figure => ({
    label,
    value: (1000 * TURNS * ROUNDS_IN_A_TURN * size) / ms,
    unit: '/s',
  });
  return [
    rate('Points acknowledged, all under alarms', spent.ours),
    rate('  Bare inserts', spent.bare),
    rate('  InfluxDB', spent.influx),
    ratio('Against bare inserts', spent.bare / spent.ours, { atLeast: 0.5 }),
    milliseconds('Fifty points for each series', spent.ours, { isCost: true }),
  ];
};

/** Below the threshold, with one decimal, as an agent reports a percentage. */
export function plausibleValue(): number {
  return Math.round(800 * Math.random()) / 10;
}
