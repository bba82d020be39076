import type { Response } from '#api/autoscale/views';
import type { Response as MonascaResponse } from '#api/monasca/views';
import { StartupError } from '#platform/errors';
import { similarNames } from '#platform/rules/similar';
import type { ApiClient } from '../api-client';
import { connect } from './connect';
import type { ClientOptions } from './terminal';

export interface Named {
  id: string;
  name: string;
}

export type ListedGroup = Response<'groupList'>['groups'][number];

/** A group, and the way to it. */
export interface GroupAccess extends Named {
  api: ApiClient;
  path: string;
}

export const isCalled =
  (nameOrId: string) =>
  ({ id, name }: Named): boolean =>
    id === nameOrId || name === nameOrId;

/** The one item with that name or id. `lister` is the command that lists them. */
export function pick<Item extends Named>(
  items: readonly Item[],
  nameOrId: string,
  kind: string,
  lister: string,
): Item {
  const found = items.filter(isCalled(nameOrId));
  const [item, another] = found;
  if (another)
    throw new StartupError(
      `Several ${kind.replace(/y$/, 'ie')}s are named "${nameOrId}". Use one of the ids ${found.map(({ id }) => id).join(', ')}.`,
    );
  if (item) return item;
  throw new StartupError(
    `No ${kind} has the name or id "${nameOrId}". ${suggest(nameOrId, items)}"headroom ${lister}" lists them.`,
  );
}

/** Empty, or a question that ends in a space. */
export function suggest(given: string, items: readonly Named[]): string {
  const similar = similarNames(
    given,
    items.map(({ name }) => name),
  );
  return similar.length > 0 ? `Did you mean "${similar.join('" or "')}"? ` : '';
}

export function listGroups(api: ApiClient): Promise<ListedGroup[]> {
  return api.list(api.groupsPath, 'groups');
}

export function pickGroup(api: ApiClient, groups: ListedGroup[], nameOrId: string): GroupAccess {
  const { id, name } = pick(groups, nameOrId, 'group', 'groups');
  return { api, id, name, path: `${api.groupsPath}/${id}` };
}

export async function findGroup(api: ApiClient, nameOrId: string): Promise<GroupAccess> {
  return pickGroup(api, await listGroups(api), nameOrId);
}

export async function openGroup(nameOrId: string, options: ClientOptions): Promise<GroupAccess> {
  return findGroup(await connect(options.config), nameOrId);
}

export async function findGroupPath(api: ApiClient, nameOrId: string): Promise<string> {
  return (await findGroup(api, nameOrId)).path;
}

export async function readManifest({
  api,
  path,
}: GroupAccess): Promise<Response<'manifest'>['group']> {
  return (await api.get<Response<'manifest'>>(path)).group;
}

export async function readState({ api, path }: GroupAccess): Promise<Response<'state'>> {
  return (await api.get<Response<'groupState'>>(`${path}/state`)).group;
}

export function readServers({ api, path }: GroupAccess): Promise<Response<'serverList'>> {
  return api.get(`${path}/servers`);
}

export async function findServer(
  group: GroupAccess,
  nameOrId: string,
): Promise<Response<'server'> & { path: string }> {
  const server = pick((await readServers(group)).servers, nameOrId, 'server', 'servers GROUP');
  return { ...server, path: `${group.path}/servers/${encodeURIComponent(server.id)}` };
}

export function pickPolicy(
  group: GroupAccess,
  policies: Response<'policy'>[],
  nameOrId: string,
): Response<'policy'> & { path: string } {
  const policy = pick(policies, nameOrId, 'policy', 'policies GROUP');
  return { ...policy, path: `${group.path}/policies/${policy.id}` };
}

export function listDefinitions(api: ApiClient): Promise<MonascaResponse<'definition'>[]> {
  return api.list('/v2.0/alarm-definitions?sort_by=name', 'elements');
}

export async function findDefinition(
  api: ApiClient,
  nameOrId: string,
): Promise<MonascaResponse<'definition'>> {
  return pick(await listDefinitions(api), nameOrId, 'alarm', 'definitions');
}

export function listMethods(api: ApiClient): Promise<MonascaResponse<'method'>[]> {
  return api.list('/v2.0/notification-methods?sort_by=name', 'elements');
}

export async function findMethod(
  api: ApiClient,
  nameOrId: string,
): Promise<MonascaResponse<'method'>> {
  return pick(await listMethods(api), nameOrId, 'notification', 'notifications');
}
