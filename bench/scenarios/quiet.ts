import { setTimeout as sleep } from 'node:timers/promises';
import { type Figure, milliseconds, percentile, type Scenario, timed } from '../figures';
import { hostsOf, whileFeeding } from '../rig/points';
import { Subject } from '../rig/subject';
import { peakMemory, totalOf, usageOf } from '../rig/usage';
import { watchClose } from './closing';

const [SETTLING_MS, WATCHED_MS] = [30_000, 120_000];
/** By default a tenant may have 1,000 groups. */
const SIZE_OF_A_TENANT = 10_000;
const PROGRAMS = { node: 'Headroom', postgres: 'PostgreSQL', temporal: 'Temporal' };

/** Ten alarms for each unit of size, which are fed and stay OK, and a group of two servers for each hundred alarms. */
export const quiet: Scenario = async (rig, size) => {
  const subject = await Subject.start(rig, { HEADROOM_RATE_LIMITS: 'off' });
  const tenants = [subject];
  while (tenants.length < size / SIZE_OF_A_TENANT) tenants.push(await subject.addTenant());
  const hosts = hostsOf((10 * size) / tenants.length);
  for (const tenant of tenants) {
    await tenant.watch('avg(cpu{service=web}) > 90');
    for (const name of hostsOf(hosts.length / 100, 'group'))
      await tenant.createGroup(name, 'simulated', 2, { type: 'webhook', change: 1 });
  }
  await subject.runsOutOf('groups WHERE converge_at IS NOT NULL', 3_600_000);

  const whileAllFeed = tenants.reduce(
    (inner, tenant) => (work) => whileFeeding(tenant, hosts, () => inner(work)),
    (work: () => Promise<Figure[]>) => work(),
  );
  return whileAllFeed(async () => {
    await subject.runsOutOf(
      `(SELECT FROM alarms WHERE state = 'OK' HAVING count(*) < ${10 * size}) AS waiting`,
      3_600_000,
    );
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
      { label: 'CPU, of one core', value: share(), unit: '%', atMost: 20, isCost: true },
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
      milliseconds('Judging all as a window closes', (await watchClose(subject)).ms, {
        isCost: true,
      }),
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
