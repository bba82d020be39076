import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { Database, type Sql } from '#platform/database/database';
import { enqueueUnlessWaiting } from '#platform/outbox/outbox.store';
import { recordEvents } from '../events/event.store';
import { changeAndConverge, messageToRefresh } from '../groups/group-messages';
import { Group } from '../groups/group.entity';
import { amend, GROUP_LOCK } from '../groups/group.store';
import type { GroupRef, RefreshProgress } from '../messages';
import { staysUnhealthy } from '../rules/dismissals';
import { hasPassed } from '../rules/elapsed';
import { outdated, planRefresh, UNDER_WAY } from '../rules/refresh';
import { isStaying } from '../rules/server';
import { errorsOf } from '../rules/failure-streak';
import { Server } from '../servers/server.entity';
import { switchLaunch } from './launch-history';
import { PastLaunch } from './past-launch.entity';
import { Refresh } from './refresh.entity';
import { findOverdueRefreshes } from './refresh.store';

const [POLL_MS, PAUSED_POLL_MS] = [1000, 5000];
const OVERDUE_MS = 20_000;

type Outcome = Pick<Refresh, 'message'> & Partial<Refresh>;

/** Takes refreshes one step further. Convergence does the launching and the draining. */
@Injectable()
export class Refresher {
  constructor(private readonly db: Database) {}

  advance(ref: GroupRef): Promise<RefreshProgress> {
    return this.db.transaction(async (tx) => {
      const group = await tx.findOne(Group, {
        where: { tenantId: ref.tenantId, id: ref.groupId },
        lock: GROUP_LOCK,
      });
      const refresh = await tx.findOneBy(Refresh, { ...ref, status: In(UNDER_WAY) });
      if (!group || !refresh) return { summary: 'It has ended.' };

      const now = new Date();
      const outcome = await nextOutcome(tx, group, refresh, now);
      const { status, total, remaining } = { ...refresh, ...outcome };
      const hasEnded = !UNDER_WAY.includes(status);
      if (hasEnded && group.surge > 0)
        await changeAndConverge(tx, group, 'the refresh ended', { surge: 0 });
      await tx.update(Refresh, ref, { ...outcome, checkedAt: now, endedAt: hasEnded ? now : null });
      if (status !== refresh.status) {
        const message = `${hasEnded ? 'The refresh ended' : 'The refresh turned back'}. ${outcome.message}`;
        await recordEvents(tx, group, [{ type: 'refresh', message }]);
      }

      // The message may quote a provider, so it stays out of the history.
      const summary = `${status}: ${remaining} of ${total} servers are left to replace.`;
      return { summary, againInMs: hasEnded ? undefined : group.paused ? PAUSED_POLL_MS : POLL_MS };
    });
  }

  async reviveOverdue(): Promise<void> {
    const groups = await findOverdueRefreshes(this.db.sql, new Date(Date.now() - OVERDUE_MS));
    await enqueueUnlessWaiting(
      this.db.sql,
      groups.map((group) => messageToRefresh(group, 'a look is overdue')),
    );
  }
}

async function nextOutcome(tx: Sql, group: Group, refresh: Refresh, now: Date): Promise<Outcome> {
  if (group.deletedAt) return { status: 'cancelled', message: 'The group was deleted.' };
  // Neither a pause nor Headroom's own downtime counts against the timeout.
  if (group.paused) return { message: 'The group is paused.', progressedAt: now };
  const wasDown = now.getTime() - refresh.checkedAt.getTime() > OVERDUE_MS;
  const stall =
    !wasDown && hasPassed(refresh.progressedAt, refresh.timeout, now)
      ? `nothing moved for ${refresh.timeout} s`
      : undefined;

  const servers = await tx.findBy(Server, { tenantId: group.tenantId, groupId: group.id });
  if (refresh.status === 'running') {
    const unhealthy = servers.find(
      (server) => server.launchRevision === group.launchRevision && staysUnhealthy(server, now),
    );
    const failure =
      refresh.failure ??
      errorsOf(group.launchFailures)[0] ??
      (unhealthy && `the new server ${unhealthy.name} stays unhealthy`) ??
      stall;
    if (failure) return rollBack(tx, group, { ...refresh, failure }, servers, now);
  } else if (stall) {
    return {
      status: 'failed',
      message: `The rollback was given up, as ${stall}. It began because ${refresh.failure}.`,
    };
  }

  const step = planRefresh(
    group,
    servers,
    refresh.status === 'running' ? refresh : { ...refresh, soak: 0 },
    now,
  );
  const { remaining } = step;
  switch (step.kind) {
    case 'wait':
      return { remaining, message: step.why, ...(wasDown && { progressedAt: now }) };
    case 'launch':
      await changeAndConverge(tx, group, 'a refresh needs servers', { surge: step.surge });
      return { remaining, message: 'Launching a batch.', progressedAt: now };
    case 'retire':
      await tx.update(Server, step.serverIds, { removal: 'purge' });
      await changeAndConverge(tx, group, 'a refresh retires servers', { surge: 0 });
      return { remaining, message: 'Draining a batch.', progressedAt: now };
    case 'finish':
      return refresh.status === 'running'
        ? {
            remaining,
            status: 'succeeded',
            message: 'Every unprotected server has the launch configuration.',
          }
        : { remaining, status: 'rolled_back', message: `Rolled back, because ${refresh.failure}.` };
  }
}

/** The same steps then lead back: the servers that were new are now the outdated ones. */
async function rollBack(
  tx: Sql,
  group: Group,
  { previousRevision, failure }: Refresh,
  servers: Server[],
  now: Date,
): Promise<Outcome> {
  const previous =
    previousRevision !== null &&
    (await tx.findOneBy(PastLaunch, { groupId: group.id, launchRevision: previousRevision }));
  if (!previous)
    return {
      failure,
      status: 'failed',
      message: `Stopped, because ${failure}. No earlier launch configuration had served, so none is restored.`,
    };

  await switchLaunch(tx, group, previous, 'a refresh rolls back', previous.launchRevision);
  const broken = outdated(servers, group.launchRevision);
  // Left to scale-in, the surplus would be taken from the oldest servers, which are the ones that work.
  const retiring = new Set([
    ...broken.filter(({ activatedAt }) => !activatedAt),
    ...broken
      .toSorted((a, b) => b.createdAt.getTime() - a.createdAt.getTime())
      .slice(0, surplusOf(group, servers)),
  ]);
  if (retiring.size > 0)
    await tx.update(
      Server,
      [...retiring].map(({ id }) => id),
      { removal: 'purge' },
    );
  await amend(tx, group, { surge: 0 });
  return {
    failure,
    status: 'rolling_back',
    message: `Rolling back, because ${failure}.`,
    total: broken.length,
    remaining: broken.length - retiring.size,
    progressedAt: now,
  };
}

function surplusOf({ desired }: Group, servers: Server[]): number {
  return Math.max(0, servers.filter(isStaying).length - desired);
}
