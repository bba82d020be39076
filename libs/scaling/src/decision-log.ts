import { Injectable } from '@nestjs/common';
import { In, LessThan } from 'typeorm';
import { Database, type Sql } from '#platform/database/database';
import { type Page, toPage } from '#platform/database/paging';
import { invalid } from '#platform/errors';
import { Decision, Group } from './entities';
import { findGroup, type MarkerPage } from './lookup';
import type { GroupRef } from './messages';
import { explain, type Trigger } from './rules/explanation';
import type { Verdict } from './rules/verdict';

/** Appends a decision, or folds a hold into an identical last one. The caller locks the group. */
export async function recordDecision(
  tx: Sql,
  group: Group,
  trigger: Trigger,
  verdict: Verdict,
  time = new Date(),
): Promise<string> {
  const owner = { tenantId: group.tenantId, groupId: group.id };
  const { outcome, reason, from, to } = verdict;
  const message = explain(trigger, verdict);
  const last =
    outcome === 'held' ? await tx.findOne(Decision, { where: owner, order: { id: 'DESC' } }) : null;
  if (last?.message === message && sourceOf(last.trigger) === sourceOf(trigger)) {
    await tx.update(Decision, last.id, { count: last.count + 1, time, trigger });
  } else {
    const decision = { trigger, outcome, reason, message, from, to, time, firstTime: time };
    await tx.insert(Decision, { ...owner, ...decision, count: 1 });
  }
  return message;
}

/** Names may repeat, so equal messages can still come from different sources. */
function sourceOf(trigger: Trigger): string {
  return [
    'policy' in trigger && trigger.policy.id,
    'webhook' in trigger && trigger.webhook.id,
    'alarm' in trigger && trigger.alarm.id,
  ].join();
}

export type NamedDecision = Decision & { groupName: string };

@Injectable()
export class DecisionLog {
  constructor(private readonly db: Database) {}

  /** Newest first, so the marker leads to smaller ids. */
  async list(
    { tenantId, groupId }: Pick<GroupRef, 'tenantId'> & Partial<GroupRef>,
    { limit, marker }: MarkerPage,
  ): Promise<Page<NamedDecision>> {
    if (groupId !== undefined) await findGroup(this.db.sql, { tenantId, groupId });
    if (marker && !/^\d{1,15}$/.test(marker)) {
      throw invalid('marker', 'must be the id of the last decision seen');
    }
    const decisions = await this.db.sql.find(Decision, {
      where: {
        tenantId,
        ...(groupId && { groupId }),
        ...(marker && { id: LessThan(Number(marker)) }),
      },
      order: { id: 'DESC' },
      take: limit + 1,
    });
    const groups = await this.db.sql.find(Group, {
      where: { tenantId, id: In(decisions.map((each) => each.groupId)) },
      select: { id: true, name: true },
    });
    const names = new Map(groups.map(({ id, name }) => [id, name]));
    return toPage(
      decisions.map((each) => ({ ...each, groupName: names.get(each.groupId) ?? '' })),
      limit,
    );
  }

  async prune(before: Date): Promise<void> {
    await this.db.sql.delete(Decision, { time: LessThan(before) });
  }
}
