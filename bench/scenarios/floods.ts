import { setTimeout as sleep } from 'node:timers/promises';
import { chunks } from '#platform/rules/collections';
import { milliseconds, type Scenario, timed } from '../figures';
import { Listener } from '../rig/listener';
import { CALM, hostsOf, report } from '../rig/points';
import { Subject } from '../rig/subject';
import { timeBreach } from './reaction';

const PROBES = 400;
const CLIENTS = 4;

/** Breaches, one after another, while a crowd of other alarms is made, and while it goes silent. */
export const floods: Scenario = async (rig, size) => {
  const listener = await Listener.start(rig);
  const subject = await Subject.start(rig, { HEADROOM_PERIOD_STEP: '10' });
  await subject.watch('max(probe) > 90', listener.url);
  await subject.watch('max(cpu, 10) > 90', listener.url, ['alarm', 'undetermined']);
  const probes = hostsOf(PROBES, 'probe');
  await report(subject, probes, CALM, 'probe');

  const probe = async (): Promise<number> => {
    await sleep(200);
    return timeBreach(subject, listener, probes.splice(0, 1), { name: 'probe' });
  };
  const slowestDuring = async (
    flood: Promise<unknown>,
  ): Promise<{ slowest: number; ms: number }> => {
    let isOver = false;
    const lasting = timed(() => flood).finally(() => (isOver = true));
    let slowest = 0;
    do slowest = Math.max(slowest, await probe());
    while (!isOver);
    return { slowest, ms: await lasting };
  };

  for (let count = 0; count < 5; count++) await probe();
  const calm = await slowestDuring(sleep(5000));
  const hosts = hostsOf(size);
  const appearing = await slowestDuring(
    Promise.all(chunks(hosts, size / CLIENTS).map((own) => report(subject, own, CALM))),
  );
  await subject.runsOutOf(
    `alarms WHERE state = 'UNDETERMINED' AND terms[1] LIKE 'hostname=host-%'`,
  );
  const silent = await slowestDuring(Promise.all(hosts.map((host) => listener.hearsOf(host))));

  return [
    milliseconds('Slowest breach when quiet', calm.slowest),
    milliseconds('Slowest while new alarms appear', appearing.slowest, { atMost: 2000 }),
    milliseconds('  Making them all', appearing.ms, { isCost: true }),
    milliseconds('Slowest while they go silent, each notified', silent.slowest, { atMost: 2000 }),
  ];
};
