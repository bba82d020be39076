import { setTimeout as sleep } from 'node:timers/promises';
import { request } from 'undici';
import type { Scenario } from '../figures';
import { CALM, hostsOf, report } from '../rig/points';
import { Subject } from '../rig/subject';
import { peakMemory } from '../rig/usage';

const HALF_MS = 15_000;
const POINTS = 10_000;

/** A client for each fifty of the size sends large batches, and is back long before Retry-After. */
export const overload: Scenario = async (rig, size) => {
  const subject = await Subject.start(rig);
  await subject.watch('max(cpu{service=web}) > 90');
  const hosts = hostsOf(POINTS);
  await report(subject, hosts, CALM);

  const answers = { accepted: 0, refused: 0, other: 0 };
  let body = subject.encode([]);
  const renew = (): void =>
    void (body = subject.encode(
      hosts.map((hostname) => ({ hostname, value: CALM, timestamp: Date.now() })),
    ));
  const press = async (until: number): Promise<void> => {
    while (Date.now() < until) {
      const reply = await request(`${subject.api.access.url}/v2.0/metrics`, {
        method: 'POST',
        body,
        headers: subject.headers,
      }).catch(() => undefined);
      await reply?.body.dump();
      const isRefusal = reply?.statusCode === 503 && reply.headers['retry-after'] !== undefined;
      answers[reply?.statusCode === 204 ? 'accepted' : isRefusal ? 'refused' : 'other']++;
      if (isRefusal) await sleep(500 * Math.random());
      else renew();
    }
  };
  const half = (): Promise<number> =>
    peakMemory(subject.pid, () =>
      Promise.all(Array.from({ length: size / 50 }, () => press(Date.now() + HALF_MS))),
    );
  renew();
  const [first, second] = [await half(), await half()];

  return [
    { label: 'Batches accepted', value: answers.accepted, unit: '', atLeast: 1 },
    { label: 'Refused with 503 and Retry-After', value: answers.refused, unit: '', atLeast: 1 },
    { label: 'Any other answer', value: answers.other, unit: '', atMost: 0 },
    { label: 'Peak memory in the first 15 s', value: first, unit: ' MiB' },
    { label: 'In the next 15 s', value: second, unit: ' MiB', atMost: 1536, isCost: true },
  ];
};
