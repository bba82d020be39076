import type { Response } from '#api/autoscale/views';
import { StartupError } from '#platform/errors';
import { type Adjustment, clampCapacity, proposeCapacity } from '#scaling/rules/capacity';
import { type GroupAccess, openGroup, pickPolicy, readManifest, readState } from '../client/names';
import { confirm, type Confirming } from '../client/prompt';
import { type ClientOptions, counted, report, say } from '../client/terminal';
import { changeGroup, describeSize, type Waiting } from '../client/waiting';

type Options = ClientOptions & Waiting;

export async function scale(
  nameOrId: string,
  size: number,
  options: Options & Confirming & { min?: number; max?: number },
): Promise<void> {
  const group = await openGroup(nameOrId, options);
  const { state, groupConfiguration, scalingPolicies } = await readManifest(group);
  const { min = groupConfiguration.minEntities, max = groupConfiguration.maxEntities } = options;
  if (size < min || size > max)
    throw new StartupError(
      `"${group.name}" may have ${min} to ${max} servers. Add --${size < min ? 'min' : 'max'} ${size} to change that too.`,
    );
  await confirmShrinking(group, options, state.desiredCapacity, size);
  const body = { desiredCapacity: size, minEntities: options.min, maxEntities: options.max };
  await changeGroup(group, options, () => group.api.call('PUT', `${group.path}/size`, body));
  await reportSize(group, options);
  const tracking = scalingPolicies.find(
    ({ type, dryRun }) => type === 'target_tracking' && !dryRun,
  );
  if (tracking && size > min)
    say(`Policy "${tracking.name}" may shrink it again. --min ${size} would prevent that.`);
}

export async function execute(
  nameOrId: string,
  policyName: string,
  options: Options & Confirming,
): Promise<void> {
  const group = await openGroup(nameOrId, options);
  const { state, groupConfiguration, scalingPolicies } = await readManifest(group);
  const policy = pickPolicy(group, scalingPolicies, policyName);
  const adjusts = ['change', 'changePercent', 'desiredCapacity'].some((key) => key in policy);
  if (adjusts && !policy.dryRun) {
    const proposed = proposeCapacity(state.desiredCapacity, policy as Adjustment);
    const size = clampCapacity(proposed, groupConfiguration);
    await confirmShrinking(group, options, state.desiredCapacity, size);
  }
  await changeGroup(group, options, () => group.api.post(`${policy.path}/execute`, undefined));
  if (policy.dryRun) say(`Policy "${policy.name}" is a dry run, so it changed nothing.`);
  await reportSize(group, options);
}

export async function pause(nameOrId: string, options: ClientOptions): Promise<void> {
  const group = await openGroup(nameOrId, options);
  await group.api.post(`${group.path}/pause`, undefined);
  const news = `"${group.name}" is paused. No policy runs, and no server is launched or retired.`;
  await report(options, await readState(group), news);
}

export async function resume(nameOrId: string, options: Options): Promise<void> {
  const group = await openGroup(nameOrId, options);
  await changeGroup(group, options, () => group.api.post(`${group.path}/resume`, undefined));
  const state = await readState(group);
  await report(options, state, `"${group.name}" is resumed.`, describeSize(state));
}

export async function retry(
  nameOrId: string,
  number: number | undefined,
  options: Options,
): Promise<void> {
  const group = await openGroup(nameOrId, options);
  const { api, path } = group;
  const { operations } = await api.get<Response<'operationList'>>(`${path}/operations`);
  const chosen = number ?? operations.find(({ status }) => status === 'failed')?.number;
  // A group can be in ERROR while its operation still runs, or when it could not begin one.
  const isInError = number === undefined && (await readState(group)).status === 'ERROR';
  if (chosen === undefined && !isInError)
    throw new StartupError(
      `"${group.name}" has no failed operation, so there is nothing to retry.`,
    );
  const route = isInError ? 'converge' : `operations/${chosen}/retry`;
  await changeGroup(group, options, () => api.post(`${path}/${route}`, undefined));
  await reportSize(group, options);
}

/** Losing more than half of a group at once is more often a slip than a plan. */
async function confirmShrinking(
  { api, name }: GroupAccess,
  options: Confirming,
  from: number,
  to: number,
): Promise<void> {
  if (to < from / 2)
    await confirm(
      api,
      options,
      `This deletes ${from - to} of the ${counted(from, 'server')} of "${name}".`,
    );
}

async function reportSize(group: GroupAccess, options: ClientOptions): Promise<void> {
  const state = await readState(group);
  await report(options, state, describeSize(state));
}
