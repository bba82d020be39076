import { unique } from '#platform/rules/collections';
import type { ApiClient } from '../api-client';
import { connect } from '../client/connect';
import {
  findGroup,
  listDefinitions,
  listGroups,
  listMethods,
  type Named,
  readManifest,
  readServers,
} from '../client/names';

/** By the name of a command's argument. */
const LISTS: Record<string, (api: ApiClient, group: string) => Promise<Named[]>> = {
  group: listGroups,
  alarm: listDefinitions,
  notification: listMethods,
  server: async (api, group) => (await readServers(await findGroup(api, group))).servers,
  policy: async (api, group) => (await readManifest(await findGroup(api, group))).scalingPolicies,
};

export async function namesOf(kinds: string[], group: string, config?: string): Promise<string[]> {
  const lists = kinds.flatMap((kind) => LISTS[kind] ?? []);
  if (lists.length === 0) return [];
  const api = await connect(config);
  const items = await Promise.all(lists.map((list) => list(api, group)));
  return unique(items.flat().map(({ name }) => name)).sort();
}
