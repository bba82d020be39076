import { isDeepStrictEqual } from 'node:util';
import type { Database } from '#platform/database/database';
import { invalid, Refusal } from '#platform/errors';
import { groupBy } from '#platform/rules/collections';

/** One application of a file. */
export interface Reconciliation {
  /** Bound to the one transaction. */
  db: Database;
  tenantId: string;
  caller: string;
  prune: boolean;
}

/** Says where in the file a refusal arose. */
export async function at<Result>(path: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof Refusal) || error.kind === 'unavailable') throw error;
    const joint = /^[a-z][\w.[\]]*: /.test(error.message) ? '.' : ': ';
    throw new Refusal(error.kind, error.type, `${path}${joint}${error.message}`);
  }
}

/** Finds things by name. A name that several groups or policies share names none of them. */
export function byName<Item extends { name: string; ownName?: string }>(
  items: readonly Item[],
  kind: string,
): (name: string, field?: string) => Item | undefined {
  const all = groupBy(items, ({ name }) => name);
  const aliased = groupBy(items, ({ ownName }) => ownName);
  return (name, field = 'name') => {
    const namesakes = all.get(name) ?? aliased.get(name) ?? [];
    if (namesakes.length <= 1) return namesakes[0];
    const aliases = namesakes.map((each) => `"${each.name}"`).join(' or ');
    throw invalid(
      field,
      `more than one ${kind} is named "${name}". Rename all but one, or write ${aliases}`,
    );
  };
}

/** Whether what is stored differs in any field that is wanted. */
export function differs<Wanted extends object>(wanted: Wanted, stored: object): boolean {
  return Object.entries(wanted).some(
    ([key, value]) => !isDeepStrictEqual(value, Reflect.get(stored, key)),
  );
}

export function missingFrom<Item extends { name: string }>(
  wanted: readonly { name: string }[],
  stored: readonly Item[],
): Item[] {
  const names = new Set(wanted.map(({ name }) => name));
  return stored.filter(({ name }) => !names.has(name));
}

export function requireGroupId(
  find: (name: string, field: string) => { id: string } | undefined,
  name: string,
  field: string,
): string {
  const group = find(name, field);
  if (!group) throw invalid(field, `no group is named "${name}"`);
  return group.id;
}
