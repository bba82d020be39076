import { IsNull } from 'typeorm';
import type { Sql } from '#platform/database/database';
import { Refusal } from '#platform/errors';
import { Tenant } from './entities';

export async function findTenant(
  sql: Sql,
  id: string,
  lock?: { mode: 'for_no_key_update' | 'pessimistic_write' },
): Promise<Tenant> {
  const tenant = await sql.findOne(Tenant, { where: { id, deletedAt: IsNull() }, lock });
  if (!tenant) throw new Refusal('not-found', 'NotFoundError', `No such tenant ${id}.`);
  return tenant;
}
