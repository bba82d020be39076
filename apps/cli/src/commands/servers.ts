import type { Response } from '#api/autoscale/views';
import { findServer, openGroup, readServers, readState } from '../client/names';
import { confirm, type Confirming } from '../client/prompt';
import {
  type ClientOptions,
  printable,
  report,
  say,
  shortTime,
  show,
  table,
} from '../client/terminal';
import { changeGroup, hasSettled, type Waiting } from '../client/waiting';

export async function servers(nameOrId: string, options: ClientOptions): Promise<void> {
  const list = await readServers(await openGroup(nameOrId, options));
  const rows = list.servers.map((server) => [
    server.name,
    describeStatus(server),
    [server.address, server.port].filter(Boolean).join(':') || '-',
    server.image ?? '-',
    server.provider,
    shortTime(server.created),
  ]);
  await show(options, list, () =>
    [
      table(['NAME', 'STATUS', 'ADDRESS', 'IMAGE', 'PROVIDER', 'LAUNCHED (UTC)'], rows) ||
        'The group has no servers.',
      ...list.loadBalancers.map(({ loadBalancerId, url }) =>
        printable(`Load balancer ${loadBalancerId}: ${url ?? 'it has no known URL'}`),
      ),
    ].join('\n\n'),
  );
}

function describeStatus(server: Response<'server'>): string {
  const { status, healthy, replacing, outdated, hook } = server;
  return [
    status,
    healthy === false && 'unhealthy',
    replacing && 'being replaced',
    outdated && 'outdated',
    server.protected && 'protected',
    hook && !hook.outcome && `waiting for ${hook.name}`,
  ]
    .filter(Boolean)
    .join(', ');
}

export async function replace(
  nameOrId: string,
  serverName: string,
  options: ClientOptions & Waiting & Confirming & { now?: boolean },
): Promise<void> {
  const group = await openGroup(nameOrId, options);
  const { api } = group;
  const { id, name, path, protected: isProtected } = await findServer(group, serverName);
  if (options.now || isProtected) {
    const when = options.now ? 'before its replacement serves' : 'once its replacement serves';
    await confirm(
      api,
      options,
      `This deletes the ${isProtected ? 'protected ' : ''}server ${name} ${when}.`,
    );
  }
  await changeGroup(
    group,
    options,
    () => api.call('DELETE', `${path}?startFirst=${!options.now}`),
    () => hasSettled(group, id),
  );
  const state = await readState(group);
  await report(
    options,
    state,
    `Server ${name} ${options.wait ? 'has been' : 'is being'} replaced.`,
  );
  if (state.paused) say(`"${group.name}" is paused, so that waits until it is resumed.`);
}

export async function protect(
  nameOrId: string,
  serverName: string,
  isProtected: boolean,
  options: ClientOptions,
): Promise<void> {
  const group = await openGroup(nameOrId, options);
  const { name, path } = await findServer(group, serverName);
  const { server } = await group.api.call<Response<'oneServer'>>('PATCH', path, {
    protected: isProtected,
  });
  const news = isProtected
    ? `Server ${name} is protected: scale-in and refreshes leave it alone. It is still replaced if it fails.`
    : `Server ${name} is no longer protected.`;
  await report(options, server, news);
}
