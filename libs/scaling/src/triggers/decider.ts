import { Inject, Injectable } from '@nestjs/common';
import { IsNull } from 'typeorm';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { Database, type Sql } from '#platform/database/database';
import { announce } from '#platform/database/session';
import { LOGGER, type Logger } from '#platform/logging';
import { recordDecision } from '../decision-log';
import { Group, PendingTrigger, Policy } from '../entities';
import { GROUP_LOCK } from '../lookup';
import type { DecideResult, GroupRef } from '../messages';
import { hold, judgeExecution, type Verdict } from '../rules/verdict';
import { verdictTopic } from './trigger-queue';

const BATCH = 200;

/** Gives waiting triggers their decisions, in order. Running it twice decides nothing twice. */
@Injectable()
export class Decider {
  constructor(
    private readonly db: Database,
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOGGER) private readonly log: Logger,
  ) {}

  async decide(ref: GroupRef): Promise<DecideResult> {
    const result = await this.db.transaction(async (tx): Promise<DecideResult> => {
      const where = { tenantId: ref.tenantId, id: ref.groupId, deletedAt: IsNull() };
      const group = await tx.findOne(Group, { where, lock: GROUP_LOCK });
      if (!group) return { needsConvergence: true };
      const triggers = await tx.find(PendingTrigger, {
        where: { ...ref, verdict: IsNull() },
        order: { id: 'ASC' },
        take: BATCH,
      });
      const latest = triggers.length > 0 ? await this.decideAll(tx, group, triggers) : undefined;
      return {
        latest,
        // Read from the row, so that it is still true if a first attempt committed and then died.
        needsConvergence: group.convergeAt !== null && group.convergeAt <= new Date(),
        againInMs: triggers.length === BATCH ? 0 : undefined,
      };
    });
    if (result.latest) this.log.debug(ref, result.latest);
    return result;
  }

  private async decideAll(tx: Sql, group: Group, triggers: PendingTrigger[]): Promise<string> {
    const policies = await tx.findBy(Policy, { tenantId: group.tenantId, groupId: group.id });
    let message = '';
    for (const trigger of triggers) {
      const now = new Date();
      const policy = policies.find(({ id }) => id === trigger.cause.policy.id);
      const verdict = this.judge(group, policy, trigger, now);
      if (policy && verdict.outcome === 'scaled') {
        await amend(tx, group, { desired: verdict.to, lastScaledAt: now, convergeAt: now });
        policy.lastScaledAt = now;
        await tx.update(Policy, policy.id, { lastScaledAt: now });
      }
      message = await recordDecision(tx, group, trigger.cause, verdict, now);
      if (trigger.cause.type === 'api') await tx.update(PendingTrigger, trigger.id, { verdict });
      else await tx.delete(PendingTrigger, trigger.id);
    }
    // As in Rackspace's service, any trigger makes a group in ERROR try again.
    if (!group.paused && group.launchTrouble?.isFatal) {
      await amend(tx, group, { launchTrouble: null, convergeAt: new Date() });
    }
    await announce(tx, verdictTopic(group.id));
    return message;
  }

  private judge(
    group: Group,
    policy: Policy | undefined,
    trigger: PendingTrigger,
    now: Date,
  ): Verdict {
    if (!policy) return hold(group.desired, 'policy_deleted');
    const waitedMs = now.getTime() - trigger.receivedAt.getTime();
    if (waitedMs > this.settings.triggerMaxAge * 1000) return hold(group.desired, 'stale');
    return judgeExecution(group, policy, now);
  }
}

type Standing = Pick<Group, 'desired' | 'lastScaledAt' | 'convergeAt' | 'launchTrouble'>;

async function amend(tx: Sql, group: Group, changes: Partial<Standing>): Promise<void> {
  Object.assign(group, changes);
  await tx.update(Group, group.id, changes);
}
