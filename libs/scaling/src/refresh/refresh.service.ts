import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { Database, type Sql } from '#platform/database/database';
import { Refusal } from '#platform/errors';
import { enqueue } from '#platform/outbox/outbox.store';
import { groupBy } from '#platform/rules/collections';
import { recordEvents } from '../events/event.store';
import { changeAndConverge, messageToRefresh } from '../groups/group-messages';
import { findGroup, GROUP_LOCK } from '../groups/group.store';
import type { LaunchConfiguration } from '../groups/launch-configuration';
import { PlacementService } from '../groups/placement.service';
import type { GroupRef } from '../messages';
import { outdated, type RefreshOptions, UNDER_WAY } from '../rules/refresh';
import { Server } from '../servers/server.entity';
import { refuseDuringRefresh, switchLaunch } from './launch-history';
import { PastLaunch } from './past-launch.entity';
import { Refresh } from './refresh.entity';

/** By default a batch is this share of the group. */
const BATCH_SHARE = 0.25;

export interface RefreshDraft extends Omit<RefreshOptions, 'batchSize'> {
  batchSize?: number;
  launchConfiguration?: LaunchConfiguration;
  /** Replaces every server, even those that have the launch configuration already. */
  force: boolean;
  /** Goes back to what the servers had before the last refresh. */
  previous: boolean;
}

/** What users do with rolling refreshes. The refresh workflow carries them out. */
@Injectable()
export class RefreshService {
  constructor(
    private readonly db: Database,
    private readonly placements: PlacementService,
  ) {}

  async start(
    ref: GroupRef,
    { launchConfiguration, batchSize, force, previous, ...options }: RefreshDraft,
    caller: string,
  ): Promise<Refresh> {
    await findGroup(this.db.sql, ref);
    const launch = launchConfiguration && {
      launchConfiguration,
      placement: await this.placements.resolve(ref, launchConfiguration),
    };

    return this.db.transaction(async (tx) => {
      const group = await findGroup(tx, ref, GROUP_LOCK);
      await refuseDuringRefresh(tx, group.id);
      if (previous) {
        const earlier = await findPreviousLaunch(tx, ref);
        await switchLaunch(tx, group, earlier, 'a refresh began', earlier.launchRevision);
      } else if (launch || force)
        await switchLaunch(
          tx,
          group,
          launch ?? group,
          'a refresh began',
          force ? 'new' : undefined,
        );

      const old = outdated(await tx.findBy(Server, ref), group.launchRevision);
      const serving = groupBy(
        old.filter(({ activatedAt }) => activatedAt),
        ({ launchRevision }) => launchRevision,
      );
      const [commonest] = [...serving].sort(([, a], [, b]) => b.length - a.length);
      const now = new Date();
      const refresh: Refresh = {
        ...ref,
        ...options,
        batchSize: batchSize ?? Math.max(1, Math.floor(group.desired * BATCH_SHARE)),
        status: 'running',
        message: 'Starting.',
        previousRevision: commonest?.[0] ?? null,
        total: old.length,
        remaining: old.length,
        failure: null,
        startedAt: now,
        progressedAt: now,
        checkedAt: now,
        endedAt: null,
      };
      await tx.upsert(Refresh, refresh, ['groupId']);
      const aim = previous ? ' back to the earlier launch configuration' : '';
      const message = `User "${caller}" started a refresh${aim}, with ${old.length} to replace.`;
      await recordEvents(tx, group, [{ type: 'refresh', message }]);
      await enqueue(tx, [messageToRefresh(group, 'a user started it')]);
      return refresh;
    });
  }

  async latest(ref: GroupRef): Promise<Refresh | null> {
    await findGroup(this.db.sql, ref);
    return this.db.sql.findOneBy(Refresh, ref);
  }

  async get(ref: GroupRef): Promise<Refresh> {
    const refresh = await this.latest(ref);
    if (!refresh)
      throw new Refusal('not-found', 'NoSuchRefreshError', 'The group has had no refresh.');
    return refresh;
  }

  /** Without a rollback, the new launch configuration and the servers that serve on it stay. */
  cancel(ref: GroupRef, rollBack: boolean, caller: string): Promise<void> {
    return this.db.transaction(async (tx) => {
      const group = await findGroup(tx, ref, GROUP_LOCK);
      const refresh = await tx.findOneBy(Refresh, { ...ref, status: In(UNDER_WAY) });
      if (!refresh)
        throw new Refusal('not-found', 'NoSuchRefreshError', 'No refresh is under way.');
      if (rollBack) {
        await tx.update(Refresh, ref, { failure: refresh.failure ?? 'a user asked for it' });
      } else {
        await tx.update(Refresh, ref, {
          status: 'cancelled',
          message: 'A user cancelled it.',
          endedAt: new Date(),
        });
        await changeAndConverge(tx, group, 'the refresh was cancelled', { surge: 0 });
      }
      const message = `User "${caller}" ${rollBack ? 'asked to roll back' : 'cancelled'} the refresh.`;
      await recordEvents(tx, group, [{ type: 'refresh', message }]);
      await enqueue(tx, [messageToRefresh(group, 'a user cancelled it')]);
    });
  }
}

async function findPreviousLaunch(tx: Sql, ref: GroupRef): Promise<PastLaunch> {
  const launchRevision = (await tx.findOneBy(Refresh, ref))?.previousRevision;
  const earlier =
    launchRevision && (await tx.findOneBy(PastLaunch, { groupId: ref.groupId, launchRevision }));
  if (earlier) return earlier;
  throw new Refusal(
    'conflict',
    'NoEarlierLaunchError',
    'There is nothing to go back to: the last refresh, if there was one, did not leave an earlier launch configuration behind.',
  );
}
