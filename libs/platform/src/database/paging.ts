import { rows, type Sql } from './database';

export interface Page<Item> {
  items: Item[];
  hasMore: boolean;
}

/** Cuts a result that was fetched with `limit + 1` rows. */
export function toPage<Item>(fetched: Item[], limit: number): Page<Item> {
  return { items: fetched.slice(0, limit), hasMore: fetched.length > limit };
}

export interface SortKey<Field extends string> {
  field: Field;
  descending: boolean;
}

export interface OffsetPage<Field extends string> {
  limit: number;
  /** How many rows to skip, or the id of the last row seen. */
  offset?: number | string;
  sortBy?: SortKey<Field>[];
}

/** The ids on one page of a filtered, sorted list. Ties are broken by id. */
export async function pageOfIds<Field extends string>(
  sql: Sql,
  list: {
    /** SQL from `FROM` to the end of `WHERE`. */
    source: string;
    values: unknown[];
    id: string;
    /** The SQL expression of each field that can be sorted by. */
    sortable: Record<Field, string>;
  },
  { limit, offset = 0, sortBy = [] }: OffsetPage<Field>,
): Promise<Page<string>> {
  const keys = sortBy.map(
    ({ field, descending }) =>
      `${list.sortable[field]} ${descending ? 'DESC NULLS LAST' : 'NULLS FIRST'}`,
  );
  const order = [...keys, list.id].join(', ');
  const [$limit, $offset] = [list.values.length + 1, list.values.length + 2];
  // Without a sort, an id is a place in the list even after its row has been deleted.
  const afterId =
    keys.length === 0
      ? `id > $${$offset}`
      : `place > (SELECT place FROM listed WHERE id = $${$offset})`;
  const found = await rows<{ id: string }>(
    sql,
    typeof offset === 'number'
      ? `SELECT ${list.id} AS id ${list.source} ORDER BY ${order} LIMIT $${$limit} OFFSET $${$offset}`
      : `WITH listed AS (SELECT ${list.id} AS id, row_number() OVER (ORDER BY ${order}) AS place ${list.source})
         SELECT id FROM listed WHERE ${afterId} ORDER BY place LIMIT $${$limit}`,
    [...list.values, limit + 1, offset],
  );
  return toPage(
    found.map(({ id }) => id),
    limit,
  );
}

/** Fills a page of ids with its items, in the page's order. */
export function fillPage<Item extends { id: string }>(
  page: Page<string>,
  items: Item[],
): Page<Item> {
  const byId = new Map(items.map((item) => [item.id, item]));
  return { ...page, items: page.items.flatMap((id) => byId.get(id) ?? []) };
}

export interface RowPage {
  limit: number;
  offset: number;
}
