import { readFile } from 'node:fs/promises';
import type { Response } from '#api/autoscale/views';
import { loadSettings } from '#platform/config/load-settings';
import { codeOf, StartupError } from '#platform/errors';
import { ApiClient } from '../api-client';
import { type Credentials, credentialsPath } from '../credentials';

/** By `HEADROOM_URL` and `HEADROOM_TOKEN`, or else with the credentials in the data directory. */
export async function connect(configFile?: string): Promise<ApiClient> {
  const { HEADROOM_URL: url, HEADROOM_TOKEN: token, HEADROOM_TENANT: tenantId } = process.env;
  if (url && token)
    return new ApiClient({ url: url.replace(/\/+$/, ''), token, tenantId: tenantId || 'default' });
  // The local token is not sent to another address.
  if (url) throw new StartupError('HEADROOM_URL needs HEADROOM_TOKEN too.');

  const path = credentialsPath(loadSettings(process.env, configFile).dataDir);
  try {
    const stored = JSON.parse(await readFile(path, 'utf8')) as Credentials;
    return new ApiClient({
      url: stored.url,
      token: token || stored.token,
      tenantId: tenantId || stored.tenantId,
    });
  } catch (error) {
    throw new StartupError(
      `Cannot read ${path} (${codeOf(error) ?? 'it is not JSON'}). Run "headroom start", or set HEADROOM_URL and HEADROOM_TOKEN.`,
    );
  }
}

export type ListedGroup = Response<'groupList'>['groups'][number];

export function listGroups(api: ApiClient): Promise<ListedGroup[]> {
  return api.list(api.groupsPath, 'groups');
}

export async function findGroupPath(api: ApiClient, nameOrId: string): Promise<string> {
  const found = (await listGroups(api)).filter(
    ({ id, name }) => id === nameOrId || name === nameOrId,
  );
  const [group, another] = found;
  if (!group)
    throw new StartupError(
      `No group has the name or id "${nameOrId}". "headroom groups" lists them.`,
    );
  if (another)
    throw new StartupError(
      `Several groups are named "${nameOrId}". Use one of the ids ${found.map(({ id }) => id).join(', ')}.`,
    );
  return `${api.groupsPath}/${group.id}`;
}
