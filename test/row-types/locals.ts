/** Some SQL is put together from a function's variables. These stand in for them. */
export const COMMON_LOCALS = `
  const where = { sql: 'true', bind: () => 'NULL' };
  const [limit, offset, most, page] = [1, 0, 1, { limit: 1 }];`;

/** Each of a file's statements is checked with each of its entries. */
export const LOCALS_BY_FILE: Record<string, string[]> = {
  'alarm-count.store.ts': [`const [columns, joins] = ['a.state', []]`],
  'catalogue.store.ts': [`const [expression, range] = ['s.name', ['0', '1']]`],
  'delivery.store.ts': [`const condition = 'true'`],
  'history.store.ts': [`const source = 'alarm_transitions t'`],
  'installation.store.ts': ['const lock = true'],
  'legacy.store.ts': [`const partition = { name: 'measurements_other' }`],
  'presence.store.ts': [`const end = 'first'`, `const end = 'last'`],
  'secret.store.ts': [`const [table, column] = ['installation', 'key_check']`],
  'stored-row.store.ts': ['const withMeta = true', 'const withMeta = false'],
  'tenant.store.ts': ['const sql = { queryRunner: true }'],
};
