import { setTimeout as sleep } from 'node:timers/promises';
import { type Figure, milliseconds, percentile, type Scenario, timed } from '../figures';
import { CALM, hostsOf, report, whileFeeding } from '../rig/points';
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
  for (const tenant of tenants) await tenant.watch('avg(cpu{service=web}) > 90');
  for (const name of hostsOf(hosts.length / 100, 'group'))
    await subject.createGroup(name, 'simulated', 2, { type: 'webhook', change: 1 });
  await subject.runsOutOf('groups WHERE converge_at IS NOT NULL');
  for (const tenant of tenants.slice(1)) await copyGroups(subject, tenant.api.access.tenantId);

  // One tenant at a time, as fleets arrive.
  const whileAllFeed = tenants.reduce(
    (inner, tenant) => (work) =>
      inner(async () => {
        await report(tenant, hosts, CALM);
        return whileFeeding(tenant, hosts, work);
      }),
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

/** As a restored backup would have them. Launching a thousand groups' servers takes minutes. */
async function copyGroups({ api, database }: Subject, tenantId: string): Promise<void> {
  const idFor = (column: string): string => `md5($2 || own.${column})::uuid`;
  const copies = {
    groups: ['id', `'id', ${idFor('id')}`],
    policies: ['group_id', `'id', ${idFor('id')}, 'group_id', ${idFor('group_id')}`],
    simulated_servers: [
      'group_id',
      `'launch_key', ${idFor('launch_key')}, 'group_id', ${idFor('group_id')}`,
    ],
    servers: [
      'group_id',
      `'id', ${idFor('id')}, 'instance_id', ${idFor('id')}, 'group_id', ${idFor('group_id')}`,
    ],
  };
  await database.query('BEGIN');
  for (const [table, [groupId, changes]] of Object.entries(copies)) {
    await database.query(
      `INSERT INTO ${table} SELECT copy.*
       FROM ${table} own, jsonb_populate_record(own, (SELECT jsonb_build_object('tenant_id', $2::text, ${changes}))) AS copy
       WHERE own.${groupId} IN (SELECT id FROM groups WHERE tenant_id = $1)`,
      [api.access.tenantId, tenantId],
    );
  }
  await database.query('COMMIT');
}
