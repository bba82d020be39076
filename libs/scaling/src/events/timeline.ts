import { Injectable } from '@nestjs/common';
import { LessThan } from 'typeorm';
import { Database } from '#platform/database/database';
import type { MarkerPage } from '#platform/database/marker-paging';
import { type Page, toPage } from '#platform/database/paging';
import { newestFirst } from '../decisions/decision-log';
import { Decision } from '../decisions/decision.entity';
import { findGroup } from '../groups/group.store';
import type { GroupRef } from '../messages';
import { GroupEvent } from './event.entity';

export type TimelineEntry = GroupEvent | (Decision & { type: 'decision'; groupName: string });

/** A group's decisions and its other events, as one list. */
@Injectable()
export class Timeline {
  constructor(private readonly db: Database) {}

  /** Newest first. */
  list({ tenantId, groupId }: GroupRef, page: MarkerPage): Promise<Page<TimelineEntry>> {
    return this.db.snapshot(async (tx) => {
      const { name: groupName } = await findGroup(tx, { tenantId, groupId });
      const query = newestFirst({ tenantId, groupId }, page, 'event');
      const decisions = await tx.find(Decision, query);
      const entries = [
        ...decisions.map((each) => ({ ...each, type: 'decision' as const, groupName })),
        ...(await tx.find(GroupEvent, query)),
      ];
      return toPage(
        entries.sort((a, b) => b.id - a.id),
        page.limit,
      );
    });
  }

  async prune(before: Date): Promise<void> {
    await this.db.sql.delete(GroupEvent, { time: LessThan(before) });
  }
}
