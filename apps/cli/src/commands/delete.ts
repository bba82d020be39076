import { connect } from '../client/connect';
import { listDeletingGroups } from '../client/deleting-groups';
import {
  findDefinition,
  findMethod,
  findServer,
  type Named,
  openGroup,
  pickPolicy,
  readManifest,
  readServers,
} from '../client/names';
import { confirm, type Confirming } from '../client/prompt';
import { type ClientOptions, counted, report, say } from '../client/terminal';
import { changeGroup, hasSettled, waitFor, type Waiting } from '../client/waiting';

type Options = ClientOptions & Confirming;

export async function deleteGroup(nameOrId: string, options: Options & Waiting): Promise<void> {
  const group = await openGroup(nameOrId, options);
  const { api, id, name, path } = group;
  const { length } = (await readServers(group)).servers;
  await confirm(
    api,
    options,
    `This deletes "${name}", with its policies and its ${counted(length, 'server')}.`,
  );
  await api.call('DELETE', `${path}?force=true`);
  let lastNews = '';
  const isGone = async (): Promise<boolean> => {
    const left = (await listDeletingGroups(api)).find((each) => each.id === id);
    if (!left) return true;
    const errors = left.errors.map(({ message }) => message);
    const news = [`${counted(left.servers.length, 'server')} left.`, ...errors].join(' ');
    if (news !== lastNews) say((lastNews = news));
    return false;
  };
  if (options.wait) await waitFor(isGone, options);
  await reportDeleted(options, 'group', group);
}

export async function deleteServer(
  nameOrId: string,
  serverName: string,
  options: Options & Waiting,
): Promise<void> {
  const group = await openGroup(nameOrId, options);
  const server = await findServer(group, serverName);
  await confirm(
    group.api,
    options,
    `This deletes server ${server.name}, and makes "${group.name}" one smaller.`,
  );
  await changeGroup(
    group,
    options,
    () => group.api.call('DELETE', `${server.path}?replace=false`),
    () => hasSettled(group, server.id),
  );
  await reportDeleted(options, 'server', server);
}

export async function deletePolicy(
  nameOrId: string,
  policyName: string,
  options: Options,
): Promise<void> {
  const group = await openGroup(nameOrId, options);
  const policy = pickPolicy(group, (await readManifest(group)).scalingPolicies, policyName);
  await confirm(
    group.api,
    options,
    `This deletes policy "${policy.name}" of "${group.name}", with its webhooks.`,
  );
  await group.api.call('DELETE', policy.path);
  await reportDeleted(options, 'policy', policy);
}

export async function deleteAlarm(nameOrId: string, options: Options): Promise<void> {
  const api = await connect(options.config);
  const definition = await findDefinition(api, nameOrId);
  await confirm(
    api,
    options,
    `This deletes the definition "${definition.name}", with its alarms and silences.`,
  );
  await api.call('DELETE', `/v2.0/alarm-definitions/${definition.id}`);
  await reportDeleted(options, 'alarm', definition);
}

export async function deleteNotification(nameOrId: string, options: Options): Promise<void> {
  const api = await connect(options.config);
  const method = await findMethod(api, nameOrId);
  await confirm(
    api,
    options,
    `This deletes "${method.name}", so no alarm or group notifies it any more.`,
  );
  await api.call('DELETE', `/v2.0/notification-methods/${method.id}`);
  await reportDeleted(options, 'notification', method);
}

function reportDeleted(options: ClientOptions, kind: string, { id, name }: Named): Promise<void> {
  return report(options, { deleted: { kind, id, name } }, `Deleted ${kind} "${name}".`);
}
