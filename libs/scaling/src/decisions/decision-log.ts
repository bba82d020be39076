import { Injectable } from '@nestjs/common';
import { type FindOperator, In, LessThan } from 'typeorm';
import { Database } from '#platform/database/database';
import type { MarkerPage } from '#platform/database/marker-paging';
import { type Page, toPage } from '#platform/database/paging';
import { invalid } from '#platform/errors';
import { Group } from '../groups/group.entity';
import { findGroup } from '../groups/group.store';
import type { GroupRef } from '../messages';
import { Decision } from './decision.entity';

export type NamedDecision = Decision & { groupName: string };

/** The query for a page and one row more. The marker leads to smaller ids. */
export function newestFirst<Owner>(
  owner: Owner,
  { limit, marker }: MarkerPage,
  kind: string,
): { where: Owner & { id?: FindOperator<number> }; order: { id: 'DESC' }; take: number } {
  if (marker && !/^\d{1,15}$/.test(marker))
    throw invalid('marker', `must be the id of the last ${kind} seen`);
  const where = { ...owner, ...(marker && { id: LessThan(Number(marker)) }) };
  return { where, order: { id: 'DESC' }, take: limit + 1 };
}

@Injectable()
export class DecisionLog {
  constructor(private readonly db: Database) {}

  async list(
    { tenantId, groupId }: Pick<GroupRef, 'tenantId'> & Partial<GroupRef>,
    page: MarkerPage,
  ): Promise<Page<NamedDecision>> {
    if (groupId !== undefined) await findGroup(this.db.sql, { tenantId, groupId });
    const owner = { tenantId, ...(groupId && { groupId }) };
    const decisions = await this.db.sql.find(Decision, newestFirst(owner, page, 'decision'));
    const groups = await this.db.sql.find(Group, {
      where: { tenantId, id: In(decisions.map((each) => each.groupId)) },
      select: { id: true, name: true },
    });
    const names = new Map(groups.map(({ id, name }) => [id, name]));
    return toPage(
      decisions.map((each) => ({ ...each, groupName: names.get(each.groupId) ?? '' })),
      page.limit,
    );
  }

  async prune(before: Date): Promise<void> {
    await this.db.sql.delete(Decision, { time: LessThan(before) });
  }
}
