import { Inject, Injectable } from '@nestjs/common';
import pLimit from 'p-limit';
import { Database, rows } from '#platform/database/database';
import { LOGGER, type Logger } from '#platform/logging';
import { Priority, remind } from '#platform/outbox/outbox';
import { groupBy } from '#platform/rules/collections';
import type { Instance } from '#providers/compute-provider';
import { Drivers } from '#providers/drivers';
import type { BalancerView } from '#providers/load-balancer';
import { Group, Server } from '../entities';
import { letterTo } from '../group-mail';
import { goalOf } from '../rules/pacing';
import { hasWork, planConvergence } from '../rules/plan';
import { balancerKey } from '../rules/server';
import { Observer, placesOf, type ProviderListing } from './observer';

/** Work that is this late has probably lost its workflow. */
const OVERDUE_MS = 10_000;
const GROUPS_AT_ONCE = 8;

interface Survey {
  observedAt: Date;
  listings: Map<string, ProviderListing & { byGroup: Map<string, Instance[]> }>;
  /** Shared by the groups that use the same load balancer. */
  views: Map<string, Promise<BalancerView | undefined>>;
}

/**
 * Runs the planner over every group with one listing per provider, and wakes only the groups that
 * it has something to say about. A quiet group thus costs Temporal nothing.
 */
@Injectable()
export class DriftSweeper {
  constructor(
    private readonly db: Database,
    private readonly drivers: Drivers,
    private readonly observer: Observer,
    @Inject(LOGGER) private readonly log: Logger,
  ) {}

  async sweep(): Promise<{ groupsWoken: number; straysRetired: number }> {
    // Listed before the groups are read, so a new group's first server never looks like a stray.
    const survey = await this.survey();
    const groups = await this.db.sql.find(Group);
    const servers = groupBy(await this.db.sql.find(Server), (server) => server.groupId);

    const limit = pLimit(GROUPS_AT_ONCE);
    const verdicts = await Promise.all(
      groups.map((group) =>
        limit(() => this.needsPass(group, servers.get(group.id) ?? [], survey)),
      ),
    );
    const drifted = groups.filter((_, index) => verdicts[index]);
    const undecided = await this.withOverdueTriggers(groups);
    await remind(this.db.sql, [
      ...undecided.map((group) =>
        letterTo(group, { task: 'decide', because: 'a trigger is overdue' }),
      ),
      ...drifted.map((group) =>
        letterTo(group, { task: 'converge', because: 'the sweep found drift' }, Priority.Alerting),
      ),
    ]);
    const straysRetired = await this.retireStrays(survey, new Set(groups.map(({ id }) => id)));
    return { groupsWoken: drifted.length + undecided.length, straysRetired };
  }

  /** Verdicts whose caller never came back for them. */
  async pruneVerdicts(): Promise<void> {
    await this.db.sql.query(
      `DELETE FROM triggers WHERE verdict IS NOT NULL AND received_at < now() - interval '1 hour'`,
    );
  }

  private async survey(): Promise<Survey> {
    const survey: Survey = { observedAt: new Date(), listings: new Map(), views: new Map() };
    await Promise.all(
      Object.keys(this.drivers.config.providers).map(async (provider) => {
        try {
          const listing = await this.observer.list(provider);
          const byGroup = groupBy(listing.instances, (instance) => instance.groupId);
          survey.listings.set(provider, { ...listing, byGroup });
        } catch (err) {
          this.log.warn({ err, provider }, 'The sweep cannot list a provider');
        }
      }),
    );
    return survey;
  }

  private async needsPass(group: Group, servers: Server[], survey: Survey): Promise<boolean> {
    const now = new Date();
    if (group.convergeAt) return now.getTime() - group.convergeAt.getTime() > OVERDUE_MS;

    const places = placesOf(group, servers);
    const providers = new Map<string, ProviderListing>();
    for (const name of places.providers) {
      const listing = survey.listings.get(name);
      // One provider's outage would otherwise wake all of its groups, and none could do anything.
      if (!listing) return !(name in this.drivers.config.providers);
      providers.set(name, {
        traits: listing.traits,
        instances: listing.byGroup.get(group.id) ?? [],
      });
    }
    const balancers = new Map<string, BalancerView>();
    for (const place of places.attachments) {
      const key = `${group.tenantId}/${balancerKey(place)}`;
      const reading =
        survey.views.get(key) ??
        this.observer.describe(group.tenantId, place).catch(() => undefined);
      survey.views.set(key, reading);
      const view = await reading;
      if (view?.url && view.url !== group.balancerUrls[balancerKey(place)]) return true;
      if (view) balancers.set(balancerKey(place), view);
    }
    const observation = { observedAt: survey.observedAt, providers, balancers };
    const plan = planConvergence(goalOf(group, now), servers, observation, now);
    return hasWork(plan) || plan.isChanging;
  }

  private async withOverdueTriggers(groups: Group[]): Promise<Group[]> {
    const overdue = await rows<{ id: string }>(
      this.db.sql,
      `SELECT group_id AS id FROM triggers WHERE verdict IS NULL AND received_at < $1
       UNION SELECT group_id FROM policies WHERE next_firing_at < $1`,
      [new Date(Date.now() - OVERDUE_MS)],
    );
    const ids = new Set(overdue.map(({ id }) => id));
    return groups.filter(({ id }) => ids.has(id));
  }

  /** Servers of this installation whose group no longer exists. */
  private async retireStrays({ listings }: Survey, groupIds: Set<string>): Promise<number> {
    let retired = 0;
    for (const [provider, { instances }] of listings) {
      for (const { id: instanceId, groupId, state } of instances) {
        if (groupIds.has(groupId) || state === 'deleting') continue;
        try {
          await this.drivers.provider(provider).retire(instanceId);
          this.log.info({ provider, instanceId, groupId }, 'Retired a stray server');
          retired++;
        } catch (err) {
          this.log.warn({ err, provider, instanceId }, 'A stray server cannot be retired');
        }
      }
    }
    return retired;
  }
}
