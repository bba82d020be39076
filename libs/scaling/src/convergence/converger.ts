import { isDeepStrictEqual } from 'node:util';
import { Inject, Injectable } from '@nestjs/common';
import { Database, rows } from '#platform/database/database';
import { Session } from '#platform/database/session';
import { LOGGER, type Logger } from '#platform/logging';
import { Drivers } from '#providers/drivers';
import { Group, Server } from '../entities';
import { GROUP_LOCK } from '../lookup';
import type { ConvergeResult, GroupRef } from '../messages';
import type { Observation } from '../rules/observation';
import { goalOf, nextPassIn } from '../rules/pacing';
import { changesRecords, hasWork, planConvergence, type Plan } from '../rules/plan';
import { errorsOf, nextLaunchTrouble, worsen, type Problem } from '../rules/trouble';
import { Effector } from './effector';
import { Observer } from './observer';
import { ServerLedger } from './server-ledger';

/** Steps that follow at once from each other share an activity, since each costs Temporal 30 ms. */
const MAX_ROUNDS = 8;
const GONE: ConvergeResult = { summary: 'The group is deleted.', isGone: true };

interface Round {
  group: Group;
  plan?: Plan;
  observation?: Observation;
  /** Of everything but launching, which has a backoff of its own. */
  problems: Problem[];
}

/** One pass over a group: observe, plan, record, act, and again while that gets somewhere. */
@Injectable()
export class Converger {
  constructor(
    private readonly db: Database,
    private readonly session: Session,
    private readonly drivers: Drivers,
    private readonly observer: Observer,
    private readonly ledger: ServerLedger,
    private readonly effector: Effector,
    @Inject(LOGGER) private readonly log: Logger,
  ) {}

  /** Temporal may start a new attempt while one that it gave up on still runs, hence the lock. */
  async converge(ref: GroupRef, cancelled: AbortSignal): Promise<ConvergeResult> {
    const result = await this.session.exclusively(`converge ${ref.groupId}`, async (lost) => {
      const stop = AbortSignal.any([cancelled, lost]);
      let previous: Round | undefined;
      for (let count = 1; ; count++) {
        const round = await this.round(ref, stop);
        if (!round) return GONE;
        const hasAdvanced = previous !== undefined && !isRepeat(round, previous);
        const leadsOn = round.plan && hasWork(round.plan) && round.problems.length === 0;
        if (!leadsOn || count === MAX_ROUNDS || (previous && !hasAdvanced)) {
          return this.conclude(round, hasAdvanced && previous?.plan?.steps.length !== 0);
        }
        previous = round;
      }
    });
    return result ?? { summary: 'Waiting for an earlier pass to end.', againInMs: 1000 };
  }

  private async round(ref: GroupRef, stop: AbortSignal): Promise<Round | undefined> {
    const where = { tenantId: ref.tenantId, id: ref.groupId };
    const earlier = await this.db.sql.findOneBy(Group, where);
    if (!earlier) return undefined;
    const seen = await this.observer.observe(earlier, await this.db.sql.findBy(Server, ref));
    const { observation } = seen;
    if (!observation) return { group: earlier, problems: seen.problems };

    // Planned under the lock, so that a pause or a new size that came during the listing counts.
    const { group, plan, launches } = await this.db.transaction(async (tx) => {
      const group = await tx.findOneOrFail(Group, { where, lock: GROUP_LOCK });
      const servers = await tx.findBy(Server, ref);
      stop.throwIfAborted();
      const now = new Date();
      const plan = planConvergence(goalOf(group, now), servers, observation, now);
      return { group, plan, launches: await this.ledger.record(tx, group, servers, plan, now) };
    });
    const [launchProblems, stepProblems] = await Promise.all([
      this.effector.launch(group, launches),
      this.effector.perform(group, plan.steps),
    ]);
    await this.noteLaunches(group, plan, launchProblems, launches.length > launchProblems.length);
    const obstacles = plan.obstacles.map((message) => ({ message, isFatal: true }));
    return {
      group,
      plan,
      observation,
      problems: [...seen.problems, ...stepProblems, ...obstacles],
    };
  }

  private async noteLaunches(
    group: Group,
    plan: Plan,
    refusals: Problem[],
    hasLaunched: boolean,
  ): Promise<void> {
    const problems = [
      ...refusals,
      ...plan.bootFailures.map((cause) => ({
        message: `New servers fail before they serve; the last one because ${cause}`,
        isFatal: false,
      })),
    ];
    const hasActivated = plan.update.some(
      ({ before, after }) => !before.activatedAt && after.activatedAt,
    );
    const news = { problems, hasLaunched, hasActivated, shortfall: plan.shortfall };
    const launchTrouble = nextLaunchTrouble(group.launchTrouble, news, new Date());
    if (launchTrouble === group.launchTrouble) return;
    this.warnOf(group, problems);
    group.launchTrouble = launchTrouble;
    // A failure of the old launch configuration says nothing of one set in the meantime.
    const { id, launchRevision } = group;
    await this.db.sql.update(Group, { id, launchRevision }, { launchTrouble });
  }

  /** Failures count as a run only while no step gets through between them. */
  private async conclude(
    { group, plan, observation, problems }: Round,
    hasAdvanced: boolean,
  ): Promise<ConvergeResult> {
    if (group.deletedAt && plan && !hasWork(plan) && !plan.isChanging) return this.bury(group);

    const now = new Date();
    this.warnOf(group, problems);
    const passTrouble =
      problems.length > 0 ? worsen(hasAdvanced ? null : group.passTrouble, problems, now) : null;
    const againInMs = nextPassIn({ ...group, passTrouble }, plan, observation, now);
    const convergeAt = againInMs === undefined ? null : new Date(now.getTime() + againInMs);
    const balancerUrls = { ...group.balancerUrls };
    observation?.balancers.forEach(({ url }, key) => url && (balancerUrls[key] = url));
    const changes = { passTrouble, convergeAt, balancerUrls };
    if (!isDeepStrictEqual({ ...group, ...changes }, { ...group })) {
      // A pass that was asked for during this one stays due.
      await this.db.sql.query(
        `UPDATE groups SET pass_trouble = $2, balancer_urls = $3,
           converge_at = CASE WHEN converge_at IS DISTINCT FROM $5 THEN converge_at ELSE $4 END
         WHERE id = $1`,
        [group.id, passTrouble, balancerUrls, convergeAt, group.convergeAt],
      );
    }
    return {
      summary: summarize(group, plan, errorsOf(group.launchTrouble, passTrouble)),
      againInMs,
    };
  }

  private async bury(group: Group): Promise<ConvergeResult> {
    const { tenantId, id } = group;
    for (const { driver, loadBalancerId } of group.placement.attachments) {
      const users = await rows(
        this.db.sql,
        `SELECT id FROM groups WHERE tenant_id = $1 AND id <> $2 AND placement @> $3
         UNION ALL SELECT id FROM servers WHERE tenant_id = $1 AND placement @> $3 LIMIT 1`,
        [tenantId, id, { attachments: [{ driver, loadBalancerId }] }],
      );
      if (users.length > 0 || !(driver in this.drivers.config.loadBalancers)) continue;
      await this.drivers.balancer(driver).dispose?.({ tenantId, loadBalancerId });
    }
    await this.db.sql.delete(Group, id);
    return GONE;
  }

  private warnOf({ tenantId, id: groupId }: Group, problems: Problem[]): void {
    for (const message of new Set(problems.map((problem) => problem.message))) {
      this.log.warn({ tenantId, groupId }, message);
    }
  }
}

/** The last round's steps were accepted and have yet to show, so asking again at once is no use. */
function isRepeat({ plan }: Round, previous: Round): boolean {
  return !!plan && !changesRecords(plan) && isDeepStrictEqual(plan.steps, previous.plan?.steps);
}

function summarize(group: Group, plan: Plan | undefined, errors: string[]): string {
  // Providers' messages may quote the launch configuration, so the history only points to them.
  if (errors.length > 0) return "In ERROR. The group's state gives the cause.";
  if (!plan) return 'The provider cannot be read. Retrying.';
  if (group.deletedAt) return 'Deleting its servers.';
  const wanted = group.desired + group.surge;
  const size = `${wanted - plan.shortfall} of ${wanted} servers are up`;
  return `${size}${plan.isChanging ? ', and some are on their way in or out' : ''}.`;
}
