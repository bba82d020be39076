import { setTimeout as sleep } from 'node:timers/promises';
import type { Response } from '#api/autoscale/views';
import { StartupError } from '#platform/errors';
import { isRunImage, type RunImages } from '#providers/run-images';
import type { LaunchConfiguration } from '#scaling/groups/launch-configuration';
import type { ApiClient } from '../api-client';
import { findGroupPath, listGroups } from '../client/names';
import { launchOf, type Manifest, policiesOf, RUN_POLICIES, sizesOf } from './group-settings';
import type { RunRequest } from './options';

const POLL_MS = 600;
/** New copies serve this long before old ones go, which catches a crash on the first requests. */
const SOAK_SECONDS = 3;
const HINT_AFTER_MS = 10_000;

export interface Deployed {
  /** Its id. */
  group: string;
  url: string;
}

/** Makes or updates a command's group, and waits until that serves. */
export class Deployment {
  private readonly startedAt = Date.now();
  private readonly said = new Set<string>();

  constructor(
    private readonly api: ApiClient,
    private readonly images: RunImages,
    private readonly request: RunRequest,
    private readonly progress: { say: (line: string) => void; signal?: AbortSignal },
  ) {}

  async run(): Promise<Deployed> {
    const { name } = this.request;
    const exists = (await listGroups(this.api)).some((group) => group.name === name);
    if (exists) await this.update(await findGroupPath(this.api, name));
    else await this.create();
    return this.untilServing(await findGroupPath(this.api, name));
  }

  private async create(): Promise<void> {
    const { name } = this.request;
    const launchConfiguration = await this.saveImage();
    const policies = policiesOf(this.request);
    await this.apply({
      name,
      cooldown: 0,
      ...sizesOf(this.request),
      launchConfiguration,
      policies,
    });
    this.say(`Starting ${name}…`);
  }

  /** The code goes first, so that a rollout that fails changes nothing. */
  private async update(path: string): Promise<void> {
    await this.untilNoRefresh(path, 'Waiting for an earlier rollout to end…');
    const { group } = await this.api.get<Response<'manifest'>>(path);
    const before = group.launchConfiguration as LaunchConfiguration;
    await this.requireReplaceable(path, group, before);
    const [sizes, policies] = [sizesOf(this.request, group), policiesOf(this.request, group)];

    const launchConfiguration = await this.saveImage(before);
    await this.api.post(`${path}/refresh`, {
      launchConfiguration,
      force: true,
      batchSize: Math.max(1, Math.ceil(group.state.desiredCapacity / 2)),
      soak: SOAK_SECONDS,
      timeout: this.request.timeout,
    });
    const refresh = await this.untilNoRefresh(path, `Rolling out ${this.request.name}…`);
    if (refresh?.status !== 'succeeded')
      throw new StartupError(`The rollout did not succeed. ${refresh?.message}`);

    await this.apply({ ...group.groupConfiguration, ...sizes, launchConfiguration, policies });
    for (const { id, name } of group.scalingPolicies) {
      const isDropped =
        RUN_POLICIES.some((own) => own.name === name) &&
        !policies.some((kept) => kept.name === name);
      if (isDropped) await this.api.call('DELETE', `${path}/policies/${id}`);
    }
  }

  /** A command must not take the place of a group's real machines by a slip of the name. */
  private async requireReplaceable(
    path: string,
    { state }: Manifest,
    { args }: LaunchConfiguration,
  ): Promise<void> {
    const { name, provider: wanted } = this.request;
    if (state.paused) throw new StartupError(`The group "${name}" is paused. Resume it first.`);
    if (args.provider === wanted || isRunImage(args.server.imageRef ?? '')) return;
    const { servers } = await this.api.get<Response<'serverList'>>(`${path}/servers`);
    if (servers.length > 0 && servers.every(({ provider }) => provider === wanted)) return;
    throw new StartupError(
      `The group "${name}" does not run on the ${wanted} provider. Choose another --name.`,
    );
  }

  private async saveImage(before?: LaunchConfiguration): Promise<LaunchConfiguration> {
    const { name: groupName, runs } = this.request;
    const owner = { tenantId: this.api.access.tenantId, groupName };
    const imageRef = await this.images.save(owner, runs, before?.args.server.imageRef ?? undefined);
    return launchOf(this.request, imageRef, before);
  }

  private async apply(group: object): Promise<void> {
    await this.api.post(`${this.api.tenantPath}/fleet`, { groups: [group] });
  }

  private async untilNoRefresh(
    path: string,
    news: string,
  ): Promise<Response<'standing'>['refresh']> {
    for (;;) {
      const { refresh } = await this.api.get<Response<'standing'>>(`${path}/standing`);
      if (!refresh || refresh.endedAt) return refresh;
      this.say(news);
      if ((await this.api.get<Response<'groupState'>>(`${path}/state`)).group.paused)
        throw new StartupError(
          `The group "${this.request.name}" is paused. Its rollout goes on when it is resumed.`,
        );
      await this.look(path);
    }
  }

  private async untilServing(path: string): Promise<Deployed> {
    const deadline = Date.now() + this.request.timeout * 1000;
    for (;;) {
      const { group } = await this.api.get<Response<'manifest'>>(path);
      const { errors = [], activeCapacity } = group.state;
      if (activeCapacity >= group.groupConfiguration.minEntities) {
        const { loadBalancers } = await this.api.get<Response<'serverList'>>(`${path}/servers`);
        const url = loadBalancers.find((each) => each.url)?.url;
        if (url) return { group: group.id, url };
      }
      const stays = 'The group keeps trying. Mend the cause, and run this again.';
      if (errors[0]) throw new StartupError(`${errors[0].message.replace(/\.?$/, '.')} ${stays}`);
      if (Date.now() > deadline)
        throw new StartupError(
          `It does not serve after ${this.request.timeout} s. ${(await this.look(path)) ?? ''} ${stays}`,
        );
      await this.look(path);
    }
  }

  /** Waits a moment. If a copy is slow to serve, it says what that is waiting for. */
  private async look(path: string): Promise<string | undefined> {
    await sleep(POLL_MS, undefined, { signal: this.progress.signal });
    const { servers } = await this.api.get<Response<'serverList'>>(`${path}/servers`);
    const slowMs = Math.min(HINT_AFTER_MS, this.request.timeout * 500);
    const slow = servers.filter(
      ({ created }) => Date.now() - Math.max(this.startedAt, Date.parse(created)) > slowMs,
    );
    const hint = slow.some(({ status }) => status === 'building')
      ? `A copy is not listening on its port. ${this.request.runs.container ? 'It must listen on --port, at 0.0.0.0.' : "It must use the variable PORT, or be given '$PORT' in single quotes."}`
      : slow.some(({ status, healthy }) => status === 'joining' && healthy === false)
        ? `A copy listens, but ${this.request.health} does not answer with 2xx or 3xx.`
        : undefined;
    if (hint) this.say(hint);
    return hint;
  }

  private say(line: string): void {
    if (!this.said.has(line)) this.progress.say(line);
    this.said.add(line);
  }
}
