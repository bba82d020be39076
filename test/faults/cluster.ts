import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '#platform/host/ports';
import { newSigningSecret } from '#platform/signing';
import { Api } from '../support/api';
import { apiOf, bareServices, headroomProcess, Supervised } from '../support/supervised';
import { type Mood, MoodyProvider, MoodyReceiver } from './outside';

export type Random = () => number;

export function seeded(seed: number): Random {
  let count = 0;
  return () => createHash('sha256').update(`${seed} ${count++}`).digest().readUInt32BE() / 2 ** 32;
}

export const pick = <T>(random: Random, items: readonly T[]) =>
  items[Math.floor(random() * items.length)];

/** Two APIs and two workers on one PostgreSQL and one Temporal, with a provider and a receiver. */
export class Cluster {
  readonly provider = new MoodyProvider();
  readonly receiver = new MoodyReceiver();
  readonly apis: Api[] = [];
  readonly inflicted: Record<string, number> = {};
  private readonly programs: Supervised[] = [];

  constructor(private readonly folder: string) {}

  async start() {
    const { postgres, temporal, addresses } = bareServices(this.folder);
    this.programs.push(postgres, temporal);
    await Promise.all(
      [postgres, temporal, this.provider, this.receiver].map((each) => each.start()),
    );
    const cloud = {
      type: 'http',
      url: this.provider.url,
      secret: newSigningSecret(),
      timeout: 2,
      pollInterval: 0.3,
      settleTime: 5,
    };
    const env = {
      ...addresses(),
      HEADROOM_DATA_DIR: this.folder,
      HEADROOM_PROVIDERS: JSON.stringify({ cloud }),
      HEADROOM_PUBLIC_URL: 'http://127.0.0.1:1',
      HEADROOM_OUTBOUND_HOSTS: '127.0.0.1',
      HEADROOM_RATE_LIMITS: 'off',
    };
    for (const name of ['api 1', 'api 2', 'worker 1', 'worker 2']) {
      const port = await freePort();
      const program = headroomProcess(name, join(this.folder, 'services'), [name.split(' ')[0]], {
        ...env,
        HEADROOM_PORT: String(port),
      });
      this.programs.push(program);
      await program.start();
      if (name.startsWith('api')) this.apis.push(apiOf(this.folder, `http://127.0.0.1:${port}`));
    }
  }

  /** One or two faults at a time, with a lull after each round. The seed fixes their order and lengths. */
  async inflict(count: number, random: Random) {
    const targets = [...this.programs, this.provider, this.receiver];
    let unseen = [...targets];
    for (let left = count; left > 0;) {
      // Each is hit once before any is hit again by choice, so that a short run leaves none out.
      const first = pick(random, unseen.length > 0 ? unseen : targets);
      const chosen = new Set([
        first,
        ...(left > 1 && random() < 0.3 ? [pick(random, targets)] : []),
      ]);
      unseen = unseen.filter((each) => !chosen.has(each));
      left -= chosen.size;
      await Promise.all(
        [...chosen].map((target) =>
          this.hit(
            target,
            200 + 2500 * random(),
            pick(random, ['fails', 'lies', 'hangs'] as const),
          ),
        ),
      );
      await sleep(3000 * random());
    }
  }

  private async hit(target: Supervised | MoodyProvider | MoodyReceiver, ms: number, mood: Mood) {
    const name =
      target instanceof Supervised
        ? `${target.name.split(' ')[0]} killed`
        : `${target === this.provider ? 'provider' : 'receiver'} ${mood}`;
    this.inflicted[name] = (this.inflicted[name] ?? 0) + 1;
    if (target instanceof Supervised) {
      await target.kill();
      await sleep(ms);
      await target.start();
    } else {
      target.mood = mood;
      await sleep(2 * ms);
      target.mood = 'well';
    }
  }

  /** Of the processes that ended by themselves, or logged an error. */
  get complaints() {
    return this.programs.slice(2).flatMap((program) =>
      (program.earlierLogs + program.log)
        .split('\n')
        .filter((line) => /"level":"error"|^\s+at /.test(line))
        .map((line) => `${program.name}: ${line.slice(0, 600)}`),
    );
  }

  async stop() {
    for (const program of this.programs.toReversed()) await program.stop();
    this.provider.stop();
    this.receiver.stop();
  }
}
