import { setTimeout as sleep } from 'node:timers/promises';
import { waitUntil } from '#platform/host/wait-until';
import { milliseconds, percentile, type Scenario, timed } from '../figures';
import { hostsOf, whileFeeding } from '../rig/points';
import { Subject } from '../rig/subject';
import { peakMemory, totalOf, usageOf } from '../rig/usage';

const [SETTLING_MS, WATCHED_MS] = [30_000, 120_000];
const PROGRAMS = { node: 'Headroom', postgres: 'PostgreSQL', temporal: 'Temporal' };

/** Alarms that are fed and stay OK, and a group of two servers for each ten of them. */
export const quiet: Scenario = async (rig, size) => {
  const subject = await Subject.start(rig);
  await subject.watch('avg(cpu{service=web}) > 90');
  for (const name of hostsOf(size / 10, 'group'))
    await subject.createGroup(name, 'simulated', 2, { type: 'webhook', change: 1 });

  return whileFeeding(subject, hostsOf(size), async () => {
    await subject.runsOutOf('groups WHERE converge_at IS NOT NULL');
    await sleep(SETTLING_MS);
    const before = usageOf(subject.pid);
    const memory = await peakMemory(subject.pid, () => sleep(WATCHED_MS));
    const after = usageOf(subject.pid);
    const share = (program?: string): number =>
      (100_000 * (totalOf(after, 'cpuSeconds', program) - totalOf(before, 'cpuSeconds', program))) /
      WATCHED_MS;

    const readTime = async (path: string): Promise<number> => {
      const times: number[] = [];
      for (let count = 0; count < 21; count++) times.push(await timed(() => subject.api.get(path)));
      return percentile(times, 50);
    };
    return [
      { label: 'CPU, of one core', value: share(), unit: '%', atMost: 25, isCost: true },
      ...Object.entries(PROGRAMS).map(([program, name]) => ({
        label: `  ${name}`,
        value: share(program),
        unit: '%',
      })),
      { label: 'Memory at its peak', value: memory, unit: ' MiB', atMost: 1536, isCost: true },
      ...Object.entries(PROGRAMS).map(([program, name]) => ({
        label: `  ${name}`,
        value: totalOf(after, 'mebibytes', program),
        unit: ' MiB',
      })),
      milliseconds('Judging all as a window closes', await timeClosing(subject), { isCost: true }),
      milliseconds(
        "The console's page of groups, p50",
        await readTime(`${subject.api.tenantPath}/overview?limit=25`),
        { isCost: true },
      ),
      milliseconds(
        "The console's page of alarms, p50",
        await readTime(
          '/v2.0/alarms?limit=25&sort_by=state desc,severity desc,state_updated_timestamp desc',
        ),
        { isCost: true },
      ),
    ];
  });
};

async function timeClosing(subject: Subject): Promise<number> {
  const nextClose = (): Promise<number> =>
    subject.number('SELECT 1000 * extract(epoch FROM next_close_at) FROM alarm_definitions');
  const dueAt = await nextClose();
  await sleep(Math.max(0, dueAt - Date.now()));
  await waitUntil(async () => (await nextClose()) > dueAt, 600_000, 10);
  return Date.now() - dueAt;
}
