import { chunks } from '#platform/rules/collections';
import { type Figure, ratio, type Scenario, timed } from '../figures';
import { startInflux } from '../rig/peers';
import { BATCH, hostsOf, type Store } from '../rig/points';
import { Subject } from '../rig/subject';

const [WARM_UP_ROUNDS, TURNS, ROUNDS_IN_A_TURN] = [10, 5, 20];

export const ingest: Scenario = async (rig, size) => {
  const [subject, influx] = [await Subject.start(rig), await startInflux(rig)];
  await subject.watch('max(cpu{service=web}) > 90');
  const batches = chunks(hostsOf(size), BATCH);

  const timeRounds = (store: Store, clients: number, rounds: number): Promise<number> => {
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
    )
      .flat()
      .values();
    const client = async (): Promise<void> => {
      for (const body of bodies) await store.write(body);
    };
    return timed(() => Promise.all(Array.from({ length: clients }, client)));
  };

  /** The two take turns, so that neither has the machine's better moments. */
  const compare = async (
    label: string,
    stores: [Store, Store],
    clients: number,
    atLeast?: number,
  ): Promise<Figure[]> => {
    for (const store of stores) await timeRounds(store, clients, WARM_UP_ROUNDS);
    let [ours, theirs] = [0, 0];
    for (let turn = 0; turn < TURNS; turn++) {
      ours += await timeRounds(stores[0], clients, ROUNDS_IN_A_TURN);
      theirs += await timeRounds(stores[1], clients, ROUNDS_IN_A_TURN);
    }
    const rateIn = (ms: number): number => (1000 * TURNS * ROUNDS_IN_A_TURN * size) / ms;
    return [
      { label, value: rateIn(ours), unit: '/s' },
      { label: '  InfluxDB', value: rateIn(theirs), unit: '/s' },
      ratio('Against InfluxDB', theirs / ours, { atLeast }),
    ];
  };

  const remote: [Store, Store] = [subject.remoteWrite, influx.remoteWrite];
  return [
    ...(await compare('Points acknowledged, one client', [subject, influx], 1, 0.6)),
    ...(await compare('Four clients', [subject, influx], 4, 1)),
    ...(await compare('Remote write, one client', remote, 1)),
    ...(await compare('Remote write, four clients', remote, 4)),
  ];
};

/** Below the threshold, with one decimal, as an agent reports a percentage. */
export function plausibleValue(): number {
  return Math.round(800 * Math.random()) / 10;
}
