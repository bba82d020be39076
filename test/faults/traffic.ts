import { setTimeout as sleep } from 'node:timers/promises';
import { GroupHandle, policyBody, type Reply, uniqueName } from '../support/api';
import { eventually } from '../support/eventually';
import { Cluster, pick, type Random, seeded } from './cluster';
import type { Told } from './evidence';

const [GROUPS, ALARMS] = [4, 6];
const RULES = { minEntities: 1, maxEntities: 6, cooldown: 2 };
const LASTING = [
  { change: 2, cooldown: 5 },
  { change: -2, cooldown: 3 },
  { change: 1, cooldown: 0 },
];

/** Steady ingest, edits, triggers, pauses and breaches, which notes all that was acknowledged. */
export class Traffic {
  readonly told: Told = { points: [], methods: [], triggers: [], pauses: [], signals: [] };
  readonly groups: GroupHandle[] = [];
  readonly failures: string[] = [];
  private readonly random: Random;
  private isOver = false;
  private loops: Promise<void>[] = [];

  constructor(
    private readonly cluster: Cluster,
    seed: number,
  ) {
    this.random = seeded(-seed);
  }

  async start() {
    const [api] = this.cluster.apis;
    for (let index = 0; index < GROUPS; index++)
      this.groups.push(
        await api.createGroup({ config: RULES, launch: { provider: 'cloud' }, policies: LASTING }),
      );
    const people = await api.createMethod(this.cluster.receiver.url);
    const scaling = await api.createMethod(await this.groups[0].capabilityUrl(2));
    await api.define('last(signal) > 0', {
      match_by: ['lane'],
      alarm_actions: [people.id, scaling.id],
      ok_actions: [people.id],
    });

    this.loops = [
      this.repeat(200, () => this.ingest()),
      this.repeat(1000, () => this.addMethod()),
      ...this.groups.map((group) => this.repeat(1200, () => this.drive(group))),
      ...Array.from({ length: ALARMS }, (_, lane) =>
        this.repeat(6000, () => this.flip(String(lane))),
      ),
    ];
  }

  async stop() {
    this.isOver = true;
    await Promise.all(this.loops);
  }

  private async repeat(longestRestMs: number, step: () => Promise<void>) {
    while (!this.isOver) {
      await step();
      await sleep(longestRestMs * this.random());
    }
  }

  /** To either API. Status 0 is a broken connection. */
  private async send(
    method: string,
    path: string,
    body?: unknown,
  ): Promise<Pick<Reply, 'status' | 'body'>> {
    const reply = await pick(this.random, this.cluster.apis)
      .call(method, path, body)
      .catch(() => ({ status: 0, body: undefined }));
    if (reply.status === 500)
      this.failures.push(`${method} ${path}: ${JSON.stringify(reply.body)}`);
    return reply;
  }

  private insist(method: string, path: string, body?: unknown) {
    return eventually(
      async () => expect((await this.send(method, path, body)).status).toBe(204),
      180_000,
    );
  }

  private async ingest() {
    const timestamp = Date.now();
    const batch = Array.from({ length: 10 }, (_, lane) => ({
      name: 'steady',
      dimensions: { lane: String(lane) },
      timestamp,
      value: timestamp * 10 + lane,
    }));
    if ((await this.send('POST', '/v2.0/metrics', batch)).status === 204)
      this.told.points.push(...batch.map(({ value }) => value));
    await sleep(2);
  }

  private async addMethod() {
    const { status, body } = await this.send('POST', '/v2.0/notification-methods', {
      name: uniqueName('kept'),
      type: 'EMAIL',
      address: 'ops@example.org',
    });
    if (status === 201) this.told.methods.push(body.id);
  }

  /** Each value is the only one of its kind, so a transition's reason names the measurement behind it. */
  private async flip(lane: string) {
    const last = this.told.signals.findLast((each) => each.lane === lane)?.value ?? 0;
    const value = last > 0 ? -last - 1 : 1 - last;
    await this.insist('POST', '/v2.0/metrics', {
      name: 'signal',
      dimensions: { lane },
      timestamp: Date.now(),
      value,
    });
    this.told.signals.push({ lane, value });
    await sleep(2);
  }

  /** Each trigger has a webhook or a policy of its own, by which its decision is known. */
  private async drive(group: GroupHandle) {
    const roll = this.random();
    if (roll < 0.05) return this.pauseAWhile(group);
    await this.tidy(group);
    if (roll < 0.6) await this.callWebhook(group);
    else await this.execute(group);
  }

  private async callWebhook(group: GroupHandle) {
    const made = await this.send(
      'POST',
      `${group.policyPath(pick(this.random, [0, 1]))}/webhooks`,
      [{ name: 'once' }],
    );
    if (made.status !== 201) return;
    const [{ id, links }] = made.body.webhooks;
    const { status } = await this.send(
      'POST',
      new URL(links.find(({ rel }) => rel === 'capability').href).pathname,
    );
    this.told.triggers.push({ groupId: group.id, kind: 'webhook', id, status });
  }

  private async execute(group: GroupHandle) {
    const made = await this.send('POST', `${group.path}/policies`, [
      policyBody({ name: 'once', change: pick(this.random, [-3, -1, 1, 3]) }),
    ]);
    if (made.status !== 201) return;
    const [{ id }] = made.body.policies;
    const { status } = await this.send('POST', `${group.path}/policies/${id}/execute`);
    this.told.triggers.push({ groupId: group.id, kind: 'api', id, status });
  }

  /** Keeps the used ones below the limits. */
  private async tidy(group: GroupHandle) {
    const { status, body } = await this.send('GET', `${group.path}?webhooks=true`);
    if (status !== 200) return;
    const used = body.group.scalingPolicies
      .flatMap((policy) => [policy, ...policy.webhooks])
      .filter(({ name }) => name === 'once');
    if (used.length > 15)
      for (const { links } of used) await this.send('DELETE', new URL(links[0].href).pathname);
  }

  private async pauseAWhile(group: GroupHandle) {
    await this.insist('POST', `${group.path}/pause`);
    const from = Date.now();
    while (Date.now() < from + 7000) {
      await this.callWebhook(group);
      await sleep(1500);
    }
    this.told.pauses.push({ groupId: group.id, from, to: Date.now() });
    await this.insist('POST', `${group.path}/resume`);
  }
}
