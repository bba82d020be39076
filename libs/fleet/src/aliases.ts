import { groupBy } from '#platform/rules/collections';
import { clipped } from '#platform/rules/text';

const LONGEST_NAME_KEPT = 240;

/** `name` is what a file calls it, which may be an alias. */
export interface Stored {
  id: string;
  name: string;
  ownName?: string;
}

/**
 * Groups, and a group's policies, may share a name, and a file cannot. Each of them goes by its name and the
 * start of its id, as in `web (1f0c22ab)`. So does any that the file calls so, since its namesake may be gone.
 */
export function withAliases<Item extends Stored>(
  items: readonly Item[],
  inFile: ReadonlySet<string>,
): (Item & Stored)[] {
  const byName = groupBy(items, ({ name }) => name);
  return items.map((item) => {
    const alias = `${clipped(item.name, LONGEST_NAME_KEPT)} (${item.id.slice(0, 8)})`;
    const isShared = (byName.get(item.name)?.length ?? 0) > 1;
    return isShared || inFile.has(alias) ? { ...item, name: alias, ownName: item.name } : item;
  });
}

export function namesIn({
  groups,
}: {
  groups: { name: string; policies: { name: string }[] }[];
}): Set<string> {
  return new Set(groups.flatMap((group) => [group, ...group.policies].map(({ name }) => name)));
}
