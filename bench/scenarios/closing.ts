import { setTimeout as sleep } from 'node:timers/promises';
import { waitUntil } from '#platform/host/wait-until';
import { sumOf } from '#platform/rules/collections';
import { milliseconds, percentile, ratio, type Scenario } from '../figures';
import { CALM, hostsOf, report, whileFeeding } from '../rig/points';
import { RELEASE, releaseBin } from '../rig/release';
import { Rig } from '../rig/rig';
import { BIN, Subject } from '../rig/subject';
import { usageOf } from '../rig/usage';

const CLOSES = 3;

/** Ten alarms of one definition for each unit of size, which are fed and stay OK. */
export const closing: Scenario = async (_, size) => {
  const withAlarms = <Result>(
    bin: string,
    work: (subject: Subject, rig: Rig) => Promise<Result>,
  ): Promise<Result> =>
    Rig.use(async (rig) => {
      const [subject, hosts] = [await Subject.start(rig, {}, bin), hostsOf(10 * size)];
      await subject.watch('avg(cpu{service=web}) > 90');
      await report(subject, hosts, CALM);
      return whileFeeding(subject, hosts, async () => {
        await subject.runsOutOf(`alarms WHERE state <> 'OK'`);
        return work(subject, rig);
      });
    });
  const usualClose = async (subject: Subject): Promise<number> => {
    const times: number[] = [];
    while (times.length < CLOSES) times.push((await watchClose(subject)).ms);
    return percentile(times, 50);
  };

  const [ours, shared] = await withAlarms(BIN, async (subject, rig) => {
    const alone = await usualClose(subject);
    const pids = [subject.pid, await subject.addWorker(rig)];
    // The new worker's first close also compiles its code.
    await watchClose(subject);
    return [alone, await watchClose(subject, pids)] as const;
  });
  const released = await withAlarms(releaseBin(), usualClose);
  const share = (100 * (shared.cpuSeconds[1] ?? NaN)) / sumOf(shared.cpuSeconds);
  return [
    milliseconds('Judging all as a window closes', ours, { isCost: true }),
    milliseconds(`  Headroom ${RELEASE}`, released),
    ratio(`Against ${RELEASE}`, ours / released, { atMost: 0.33 }),
    milliseconds('With two workers', shared.ms),
    {
      label: "  The second's share of their CPU",
      value: share,
      unit: '%',
      atLeast: 40,
      atMost: 60,
    },
  ];
};

/** From the next close until every alarm has been judged, with the CPU time that the processes took. */
export async function watchClose(
  subject: Subject,
  pids: number[] = [],
): Promise<{ ms: number; cpuSeconds: number[] }> {
  const nextClose = (): Promise<number> =>
    subject.number('SELECT 1000 * extract(epoch FROM min(next_close_at)) FROM alarm_definitions');
  const hasBatches = await subject.number(`SELECT count(to_regclass('close_batches'))`);
  const isJudged = async (time: number): Promise<boolean> =>
    (await nextClose()) > time &&
    !(hasBatches && (await subject.number('SELECT count(*) FROM close_batches')));
  const cpuSeconds = (): number[] => pids.map((pid) => usageOf(pid)[0]?.cpuSeconds ?? NaN);

  await waitUntil(() => isJudged(Date.now()), 600_000, 100);
  const dueAt = await nextClose();
  await sleep(Math.max(0, dueAt - Date.now() - 100));
  const before = cpuSeconds();
  await waitUntil(() => isJudged(dueAt), 600_000, 20);
  const ms = Date.now() - dueAt;
  return { ms, cpuSeconds: cpuSeconds().map((after, at) => after - (before[at] ?? NaN)) };
}
