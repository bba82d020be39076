import type { Response } from '#api/autoscale/views';
import type { ApiClient } from '../api-client';
import { counted, printable, shortTime } from './terminal';

export type DeletingGroup = Response<'overview'>['deleting'][number];

/** Deleted groups whose servers are not all gone. An older Headroom does not list them. */
export async function listDeletingGroups(api: ApiClient): Promise<DeletingGroup[]> {
  const path = api.groupsPath.replace(/groups$/, 'overview?limit=1');
  return (await api.get<Partial<Response<'overview'>>>(path)).deleting ?? [];
}

export function describeDeleting({ name, deleted, errors, servers }: DeletingGroup): string {
  return [
    `"${name}" was deleted at ${shortTime(deleted)} UTC, and has ${counted(servers.length, 'server')} left.`,
    ...errors.map(({ message }) => `  Error: ${message}`),
    ...servers.map(
      (server) =>
        `  ${server.name} (${server.id} on ${server.provider}) is waiting for ${server.waitingFor}.`,
    ),
  ]
    .map(printable)
    .join('\n');
}
