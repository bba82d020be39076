import { spanStart } from '#metrics/rules/layout';
import { groupBy } from '#platform/rules/collections';
import type { Figure, Scenario } from '../figures';
import { startVictoria } from '../rig/peers';
import { hostsOf } from '../rig/points';
import { recordedSamples } from '../rig/recording';
import { writeRequest } from '../rig/remote-write';
import { Subject } from '../rig/subject';

const DAY_MS = 86_400_000;
const TABLES = ['measurement_chunks', 'measurement_batches', 'series'];

/**
 * A node exporter's recording, sent as yesterday's for enough hosts to make up the size. It is not
 * repeated to fill the day, since a repeat within one series would compress to nothing.
 */
export const storage: Scenario = async (rig, size) => {
  const scrapes = [...groupBy(await recordedSamples(rig), ({ timestamp }) => timestamp)];
  const [subject, victoria] = [await Subject.start(rig), await startVictoria(rig)];
  const [start = 0, first = []] = scrapes[0] ?? [];
  const hosts = hostsOf(Math.ceil(size / first.length));
  const shift = spanStart(Date.now() - DAY_MS) - start;

  let points = 0;
  for (const [time, samples] of scrapes) {
    for (const instance of hosts) {
      const body = writeRequest(
        samples.map(({ labels, value }) => ({
          labels: { ...labels, instance },
          value,
          timestamp: time + shift,
        })),
      );
      await Promise.all([subject, victoria].map(({ remoteWrite }) => remoteWrite.write(body)));
      points += samples.length;
    }
  }
  const bytesOf = async (tables: string[]): Promise<number> =>
    subject.number(
      `SELECT ${tables.map((name) => `pg_total_relation_size('${name}')`).join(' + ')}`,
    );
  await subject.settles();
  if ((await subject.number('SELECT sum(count) FROM measurement_chunks')) !== points)
    throw new Error('The chunks do not hold every point');

  const each = (label: string, bytes: number): Figure => ({
    label,
    value: bytes / points,
    unit: ' bytes',
  });
  return [
    { label: 'Points of each series', value: scrapes.length, unit: '' },
    { ...each('A point that is a day old, all told', await bytesOf(TABLES)), atMost: 8 },
    each('  Its chunk, with the indexes', await bytesOf(['measurement_chunks'])),
    each('  Its series, with the indexes', await bytesOf(['series'])),
    each('  VictoriaMetrics, all told', await victoria.bytesFor(points)),
  ];
};
