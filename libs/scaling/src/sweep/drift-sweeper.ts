import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import { IsNull } from 'typeorm';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { Database } from '#platform/database/database';
import { LOGGER, type Logger } from '#platform/logging';
import { enqueueUnlessWaiting } from '#platform/outbox/outbox.store';
import { groupBy } from '#platform/rules/collections';
import { Drivers } from '#providers/drivers';
import { Observer, readPlaces } from '../convergence/observer';
import { recordEvents } from '../events/event.store';
import { messageToGroup } from '../groups/group-messages';
import { Group } from '../groups/group.entity';
import { goalOf } from '../rules/pacing';
import { hasWork, planConvergence } from '../rules/plan';
import { errorEvents } from '../rules/events';
import { errorsOf, type Problem, recordFailure } from '../rules/failure-streak';
import { Server } from '../servers/server.entity';
import { deleteOldVerdicts, findUndecidedGroups } from '../triggers/trigger.store';
import { findReappeared } from '../rules/presence';
import { NodeCleaner } from './node-cleaner';
import { StrayFinder } from './stray-finder';
import { SweepReadings } from './sweep-readings';

/** Work that is this late has probably lost its workflow. */
const OVERDUE_MS = 10_000;
/** Checks that take longer go on by themselves, so that a slow dependency does not delay the next sweep. */
const LONGEST_WAIT_MS = 2000;

/**
 * Runs the planner over every group with one listing per provider, and wakes only the groups that
 * it has something to say about. A quiet group thus costs Temporal nothing.
 */
@Injectable()
export class DriftSweeper {
  private readonly underWay = new Set<string>();

  constructor(
    private readonly db: Database,
    private readonly drivers: Drivers,
    private readonly observer: Observer,
    private readonly strays: StrayFinder,
    private readonly nodes: NodeCleaner,
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOGGER) private readonly log: Logger,
  ) {}

  async sweep(): Promise<{ groupsWoken: number; straysRetired: number }> {
    const groups = await this.db.sql.find(Group);
    const records = await this.db.sql.find(Server);
    const servers = groupBy(records, (server) => server.groupId);
    const totals = { groupsWoken: await this.wakeOverdue(groups), straysRetired: 0 };

    const readings = new SweepReadings(this.observer);
    const resting = groups.filter(({ convergeAt }) => !convergeAt);
    const checks = [
      ...resting.map((group) =>
        this.unlessUnderWay(`group ${group.id}`, async () => {
          if (await this.wakeIfDrifted(group, servers.get(group.id) ?? [], readings))
            totals.groupsWoken++;
        }),
      ),
      ...Object.keys(this.drivers.config.providers).map((provider) =>
        this.unlessUnderWay(`provider ${provider}`, async () => {
          const { instances } = await readings.listingOf(provider);
          await this.endAbsences(findReappeared(records, provider, instances));
          const retired = await this.strays.handle(provider, instances);
          totals.straysRetired += retired;
        }),
      ),
      ...Object.keys(this.drivers.config.loadBalancers).map((driver) =>
        this.unlessUnderWay(`load balancer ${driver}`, () => this.nodes.removeLeftovers(driver)),
      ),
    ];
    await Promise.race([Promise.all(checks), sleep(LONGEST_WAIT_MS, undefined, { ref: false })]);
    return { ...totals };
  }

  /** Verdicts whose caller never came back for them. */
  async pruneVerdicts(): Promise<void> {
    await deleteOldVerdicts(this.db.sql);
  }

  private async unlessUnderWay(subject: string, check: () => Promise<void>): Promise<void> {
    if (this.underWay.has(subject)) return;
    this.underWay.add(subject);
    try {
      await check();
    } catch (err) {
      this.log.warn({ err }, `The sweep cannot check ${subject}`);
    } finally {
      this.underWay.delete(subject);
    }
  }

  /** A group that is backing off may not list its servers during the short time that one shows. */
  private async endAbsences(servers: Server[]): Promise<void> {
    const ids = servers.map(({ id }) => id);
    if (ids.length > 0) await this.db.sql.update(Server, ids, { unlistedSince: null });
  }

  private async wakeIfDrifted(
    group: Group,
    servers: Server[],
    readings: SweepReadings,
  ): Promise<boolean> {
    const { observation, problems } = await readPlaces(group, servers, readings.readersFor(group));
    const now = new Date();
    const goal = goalOf(
      group,
      { balancerTimeout: this.settings.balancerTimeout, isLate: false },
      now,
    );
    const plan = planConvergence(goal, servers, observation, now);
    const hasNewUrl = [...observation.balancers].some(
      ([key, { url }]) => url && url !== group.balancerUrls[key],
    );
    if (!hasWork(plan) && !plan.isChanging && !hasNewUrl) {
      await this.noteProblems(group, problems, now);
      return false;
    }
    await enqueueUnlessWaiting(this.db.sql, [
      messageToGroup(group, { task: 'converge', because: 'the sweep found drift' }),
    ]);
    return true;
  }

  /** An outage shows in the status of each group that it blinds, without waking any, as none could do anything. */
  private async noteProblems(group: Group, problems: Problem[], now: Date): Promise<void> {
    if (problems.length === 0 && !group.passFailures) return;
    const passFailures =
      problems.length > 0 ? recordFailure(group.passFailures, problems, now) : null;
    await this.db.sql.update(Group, { id: group.id, convergeAt: IsNull() }, { passFailures });
    if (errorsOf(group.passFailures).length === 0)
      await recordEvents(this.db.sql, group, errorEvents(errorsOf(passFailures)));
  }

  private async wakeOverdue(groups: Group[]): Promise<number> {
    const overdue = new Date(Date.now() - OVERDUE_MS);
    const undecided = await findUndecidedGroups(this.db.sql, overdue);
    const ids = new Set(undecided.map(({ id }) => id));
    const messages = [
      ...groups
        .filter(({ id }) => ids.has(id))
        .map((group) => messageToGroup(group, { task: 'decide', because: 'a trigger is overdue' })),
      ...groups
        .filter(({ convergeAt }) => convergeAt && convergeAt < overdue)
        .map((group) => messageToGroup(group, { task: 'converge', because: 'a pass is overdue' })),
    ];
    await enqueueUnlessWaiting(this.db.sql, messages);
    return messages.length;
  }
}
