import type { Response } from '#api/autoscale/views';
import { StartupError } from '#platform/errors';
import type { LaunchConfiguration } from '#scaling/groups/launch-configuration';
import { type GroupAccess, openGroup, readManifest, readState } from '../client/names';
import { type ClientOptions, counted, report, say } from '../client/terminal';
import { changeGroup, requireUnpaused, type Waiting } from '../client/waiting';

type Refresh = Response<'refresh'>['refresh'];

interface RollOptions extends ClientOptions, Waiting {
  batch?: number;
  soak?: number;
}

interface RefreshOptions extends RollOptions {
  image?: string;
  force?: boolean;
  status?: boolean;
  cancel?: boolean;
}

export async function refresh(nameOrId: string, options: RefreshOptions): Promise<void> {
  const group = await openGroup(nameOrId, options);
  const { api, path } = group;
  if (options.cancel) {
    await api.call('DELETE', `${path}/refresh`);
    return reportRefresh(group, options);
  }
  if (options.status) return roll(group, options, 'succeeded', () => readRefresh(group));
  const { image, force, batch: batchSize, soak } = options;
  const launchConfiguration = image === undefined ? undefined : await withImage(group, image);
  await roll(group, options, 'succeeded', async () => {
    const body = { launchConfiguration, force, batchSize, soak };
    const started = await api.post<Response<'refresh'>>(`${path}/refresh`, body);
    if (started.refresh.total === 0)
      say('No server is outdated. Give a new --image, or --force to replace them all.');
  });
}

/** Undoes the refresh that is under way, or else the last one. */
export async function rollback(nameOrId: string, options: RollOptions): Promise<void> {
  const group = await openGroup(nameOrId, options);
  const { api, path } = group;
  const { refresh: latest } = await api.get<Response<'standing'>>(`${path}/standing`);
  if (latest && !latest.endedAt)
    return roll(group, options, 'rolled_back', () =>
      api.call('DELETE', `${path}/refresh?rollback=true`),
    );
  const body = { previous: true, batchSize: options.batch, soak: options.soak };
  await roll(group, options, 'succeeded', () => api.post(`${path}/refresh`, body));
}

async function roll(
  group: GroupAccess,
  options: RollOptions,
  aim: Refresh['status'],
  start: () => Promise<unknown>,
): Promise<void> {
  await changeGroup(group, options, start, async () => {
    const { status, message, endedAt } = await readRefresh(group);
    if (endedAt && status !== aim)
      throw new StartupError(`The refresh did not succeed. ${message}`);
    if (!endedAt) requireUnpaused(await readState(group));
    return !!endedAt;
  });
  await reportRefresh(group, options);
}

async function withImage(group: GroupAccess, imageRef: string): Promise<LaunchConfiguration> {
  const { type, args } = (await readManifest(group)).launchConfiguration as LaunchConfiguration;
  if (args.alternatives?.some((each) => each.imageRef))
    throw new StartupError(
      `The alternatives of "${group.name}" have images of their own. Change them with "headroom apply", and then refresh without --image.`,
    );
  return { type, args: { ...args, server: { ...args.server, imageRef } } };
}

async function readRefresh({ api, path }: GroupAccess): Promise<Refresh> {
  return (await api.get<Response<'refresh'>>(`${path}/refresh`)).refresh;
}

async function reportRefresh(group: GroupAccess, options: ClientOptions): Promise<void> {
  const latest = await readRefresh(group);
  const { status, replaced, total, message } = latest;
  const progress = `${replaced} of ${counted(total, 'server')} replaced`;
  await report(
    options,
    latest,
    `Refresh of "${group.name}": ${status.replace('_', ' ')}, with ${progress}. ${message}`,
  );
}
