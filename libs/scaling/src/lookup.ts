import { IsNull, MoreThan, type FindOperator } from 'typeorm';
import type { Sql } from '#platform/database/database';
import { invalid, Refusal } from '#platform/errors';
import { isUuid } from '#platform/validation';
import { Group, Policy } from './entities';
import type { GroupRef } from './messages';

export interface PolicyRef extends GroupRef {
  policyId: string;
}

export interface MarkerPage {
  limit: number;
  /** Only greater ids are listed. */
  marker?: string;
}

/** The lock under which a group's size, policies and servers change. Triggers still get in. */
export const GROUP_LOCK = { mode: 'for_no_key_update' } as const;

export async function findGroup(
  sql: Sql,
  { tenantId, groupId }: GroupRef,
  lock?: typeof GROUP_LOCK,
): Promise<Group> {
  const where = { tenantId, id: groupId, deletedAt: IsNull() };
  const group = isUuid(groupId) ? await sql.findOne(Group, { where, lock }) : null;
  if (!group) throw noSuchGroup(groupId);
  return group;
}

export function noSuchGroup(groupId: string): Refusal {
  return new Refusal('not-found', 'NoSuchScalingGroupError', `No such scaling group ${groupId}.`);
}

export async function findPolicy(
  sql: Sql,
  ref: PolicyRef,
  lock?: typeof GROUP_LOCK,
): Promise<{ group: Group; policy: Policy }> {
  const group = await findGroup(sql, ref, lock);
  const where = { tenantId: ref.tenantId, groupId: group.id, id: ref.policyId };
  const policy = isUuid(ref.policyId) ? await sql.findOneBy(Policy, where) : null;
  if (!policy) throw noSuchPolicy(ref);
  return { group, policy };
}

export function noSuchPolicy({ policyId, groupId }: PolicyRef): Refusal {
  const message = `No such scaling policy ${policyId} in group ${groupId}.`;
  return new Refusal('not-found', 'NoSuchPolicyError', message);
}

export function afterMarker({ marker }: MarkerPage): { id?: FindOperator<string> } {
  if (!marker) return {};
  if (!isUuid(marker)) throw invalid('marker', 'must be the id of the last item seen');
  return { id: MoreThan(marker) };
}
