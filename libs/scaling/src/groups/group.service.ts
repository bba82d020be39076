import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { In, IsNull } from 'typeorm';
import { limitsOf } from '#identity/tenants/tenant.store';
import { Database, lockFor, type Sql } from '#platform/database/database';
import { afterMarker, type MarkerPage } from '#platform/database/marker-paging';
import { type Page, toPage } from '#platform/database/paging';
import { Refusal } from '#platform/errors';
import { enqueue } from '#platform/outbox/outbox.store';
import { groupBy } from '#platform/rules/collections';
import { newSigningSecret } from '#platform/signing';
import { recordDecision } from '../decisions/decision.store';
import { recordEvents } from '../events/event.store';
import type { GroupRef } from '../messages';
import { applyScheduledBounds } from '../policies/apply-scheduled-bounds';
import { Policy } from '../policies/policy.entity';
import { addPolicies, type PolicyDraft } from '../policies/policy.service';
import { refuseDuringRefresh, switchLaunch } from '../refresh/launch-history';
import { clampCapacity } from '../rules/capacity';
import type { Hooks } from '../rules/hooks';
import { boundsOf } from '../rules/scheduled-bounds';
import { isLeaving } from '../rules/server';
import { Server } from '../servers/server.entity';
import { PendingTrigger } from '../triggers/trigger.entity';
import { changeAndConverge, signalToGroup } from './group-messages';
import { Group } from './group.entity';
import { findGroup, GROUP_LOCK } from './group.store';
import type { LaunchConfiguration } from './launch-configuration';
import { requireOrderedBounds } from './ordered-bounds';
import { PlacementService } from './placement.service';

export type GroupConfiguration = Pick<
  Group,
  'name' | 'cooldown' | 'minEntities' | 'maxEntities' | 'metadata'
> &
  // Clients that do not know these leave them as they are.
  Partial<Pick<Group, 'scaleOutCooldown' | 'scaleInCooldown'>>;

export interface GroupDraft {
  configuration: GroupConfiguration;
  launchConfiguration: LaunchConfiguration;
  policies: PolicyDraft[];
  hooks?: Hooks;
}

export interface GroupWithServers {
  group: Group;
  servers: Server[];
}

export interface GroupManifest extends GroupWithServers {
  policies: Policy[];
}

const OLDEST_FIRST = { createdAt: 'ASC', id: 'ASC' } as const;

@Injectable()
export class GroupService {
  constructor(
    private readonly db: Database,
    private readonly placements: PlacementService,
  ) {}

  async create(tenantId: string, draft: GroupDraft): Promise<GroupManifest> {
    requireOrderedBounds(draft.configuration);
    const placement = await this.placements.resolve({ tenantId }, draft.launchConfiguration);
    return this.db.transaction(async (tx) => {
      await lockFor(tx, `groups of ${tenantId}`);
      const { maxGroups } = await limitsOf(tx, tenantId);
      if ((await tx.countBy(Group, { tenantId, deletedAt: IsNull() })) >= maxGroups) {
        const message = `The tenant already has its limit of ${maxGroups} groups.`;
        throw new Refusal('over-limit', 'ScalingGroupOverLimitError', message);
      }
      const group = tx.create(Group, { ...draft.configuration, id: randomUUID(), tenantId });
      await changeAndConverge(tx, group, 'the group was created', {
        launchConfiguration: draft.launchConfiguration,
        hooks: draft.hooks ? { ...draft.hooks, secret: newSigningSecret() } : null,
        launchRevision: 1,
        placement,
        desired: draft.configuration.minEntities,
        surge: 0,
        paused: false,
        balancerUrls: {},
        createdAt: new Date(),
      });
      return { group, servers: [], policies: await addPolicies(tx, group, draft.policies) };
    });
  }

  list(tenantId: string, page: MarkerPage): Promise<Page<GroupWithServers>> {
    return this.db.snapshot(async (tx) => {
      const groups = await tx.find(Group, {
        where: { tenantId, deletedAt: IsNull(), ...afterMarker(page) },
        order: { id: 'ASC' },
        take: page.limit + 1,
      });
      const servers = groupBy(await serversOf(tx, tenantId, groups), (server) => server.groupId);
      const items = groups.map((group) => ({ group, servers: servers.get(group.id) ?? [] }));
      return toPage(items, page.limit);
    });
  }

  get(ref: GroupRef): Promise<GroupManifest> {
    return this.db.snapshot(async (tx) => {
      const group = await findGroup(tx, ref);
      const servers = await serversOf(tx, ref.tenantId, [group]);
      const policies = await tx.find(Policy, { where: ref, order: { position: 'ASC' } });
      return { group, servers, policies };
    });
  }

  /** New bounds take effect at once, whatever the cooldowns. */
  async configure(ref: GroupRef, configuration: GroupConfiguration, caller: string): Promise<void> {
    requireOrderedBounds(configuration);
    await this.change(ref, async (tx, group) => {
      const bounds = boundsOf({ ...group, ...configuration });
      const [from, to] = [group.desired, clampCapacity(group.desired, bounds)];
      if (to !== from) {
        const verdict = { outcome: 'scaled', reason: 'bounds_changed', from, to } as const;
        await recordDecision(tx, group, { type: 'edit', caller }, verdict);
      }
      const changes = { ...configuration, desired: to };
      await changeAndConverge(tx, group, 'the configuration was edited', changes);
    });
  }

  /** Servers that exist keep what they were launched with. */
  async setLaunch(ref: GroupRef, launchConfiguration: LaunchConfiguration): Promise<void> {
    await findGroup(this.db.sql, ref);
    const placement = await this.placements.resolve(ref, launchConfiguration);
    await this.change(ref, async (tx, group) => {
      await refuseDuringRefresh(tx, group.id);
      await switchLaunch(
        tx,
        group,
        { launchConfiguration, placement },
        'the launch configuration was edited',
      );
    });
  }

  /** With no caller, the group's workflow asked for it, and so has the signal in its history already. */
  setPaused(ref: GroupRef, paused: boolean, caller?: string): Promise<void> {
    return this.change(ref, async (tx, group) => {
      const isChange = group.paused !== paused;
      const type = paused ? 'pause' : 'resume';
      const who = caller === undefined ? 'A signal in Temporal' : `User "${caller}"`;
      if (isChange)
        await recordEvents(tx, group, [{ type, message: `${who} ${type}d the group.` }]);
      if (paused) await tx.update(Group, group.id, { paused });
      else {
        await changeAndConverge(tx, group, 'the group was resumed', { paused });
        await applyScheduledBounds(tx, group, await tx.findBy(Policy, ref), new Date());
      }
      if (isChange && caller !== undefined) await enqueue(tx, [signalToGroup(group, type)]);
    });
  }

  converge(ref: GroupRef): Promise<void> {
    return this.change(ref, (tx, group) => {
      if (group.paused)
        throw new Refusal(
          'forbidden',
          'GroupPausedError',
          'The group is paused. Resume it to converge.',
        );
      return changeAndConverge(tx, group, 'a user asked for it');
    });
  }

  delete(ref: GroupRef, force: boolean): Promise<void> {
    return this.change(ref, async (tx, group) => {
      const servers = (await tx.findBy(Server, ref)).filter((server) => !isLeaving(server));
      const kept = servers.filter(
        (server) => group.paused || server.isProtected || server.status === 'shelved',
      ).length;
      const count = Math.max(group.desired, kept);
      if (count > 0 && !force) {
        const message = `The group still has ${count} active or pending servers. Scale it to zero first, or add ?force=true to delete them with it.`;
        throw new Refusal('conflict', 'GroupNotEmptyError', message);
      }
      await tx.delete(Policy, ref);
      await tx.delete(PendingTrigger, ref);
      await changeAndConverge(tx, group, 'the group was deleted', { deletedAt: new Date() });
    });
  }

  private change(ref: GroupRef, apply: (tx: Sql, group: Group) => Promise<void>): Promise<void> {
    return this.db.transaction(async (tx) => apply(tx, await findGroup(tx, ref, GROUP_LOCK)));
  }
}

function serversOf(sql: Sql, tenantId: string, groups: Group[]): Promise<Server[]> {
  const where = { tenantId, groupId: In(groups.map(({ id }) => id)) };
  return sql.find(Server, { where, order: OLDEST_FIRST });
}
