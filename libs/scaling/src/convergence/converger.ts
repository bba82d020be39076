import { isDeepStrictEqual } from 'node:util';
import { Inject, Injectable } from '@nestjs/common';
import { Database } from '#platform/database/database';
import { LOGGER, type Logger } from '#platform/logging';
import { enqueue } from '#platform/outbox/outbox.store';
import { Drivers } from '#providers/drivers';
import { recordEvents } from '../events/event.store';
import { DeletedGroup } from '../groups/deleted-group.entity';
import { messageToGroup } from '../groups/group-messages';
import { Group } from '../groups/group.entity';
import { isBalancerShared } from '../groups/group.store';
import type { ConvergeResult, GroupRef } from '../messages';
import type { Operation } from '../operations/operation.entity';
import { findRunningOperation, setRound } from '../operations/operation.store';
import { errorEvents } from '../rules/events';
import {
  errorsOf,
  messagesOf,
  newProblems,
  nextLaunchFailures,
  type Problem,
  recordFailure,
} from '../rules/failure-streak';
import { nextPassIn } from '../rules/pacing';
import { recordPass } from './claim.store';
import type { Round } from './round';
import { RoundPlanner } from './round-planner';

/** After this many, a pass pauses to record how it is going. */
const MAX_ROUNDS = 8;

export interface PassResult extends ConvergeResult {
  /** The pass goes on once an operation has run its steps. */
  hasSteps?: boolean;
  /** The group is in ERROR, and none of its servers can get further. */
  isStuck?: boolean;
  waitingFor?: string;
}

const GONE: PassResult = { summary: 'The group is deleted.', isGone: true };

/** A round, and how its steps went. A step that was never tried has no result. */
interface Performed {
  group: Group;
  round: Round;
  results?: Operation['results'];
}

/** One pass over a group: round after round, while that gets somewhere. The caller holds the group's pass lock. */
@Injectable()
export class Converger {
  constructor(
    private readonly db: Database,
    private readonly drivers: Drivers,
    private readonly planner: RoundPlanner,
    @Inject(LOGGER) private readonly log: Logger,
  ) {}

  /** With an operation, it carries on from the round whose steps that has just run. */
  async pass(ref: GroupRef, stop: AbortSignal, operation?: Operation): Promise<PassResult> {
    let last = operation && (await this.takeResults(operation));
    for (;;) {
      const ended = last && (await this.settle(last));
      if (ended) return ended;
      last = await this.planner.plan(ref, last?.round, stop);
      if (!last) return GONE;
      if (last.round.steps.length > 0)
        return { summary: summarize(last.group, last.round, []), hasSteps: true };
    }
  }

  private async takeResults({
    id,
    tenantId,
    groupId,
    round,
    results,
  }: Operation): Promise<Performed | undefined> {
    if (!round) return undefined;
    await setRound(this.db.sql, id, null);
    const group = await this.db.sql.findOneBy(Group, { tenantId, id: groupId, claim: round.claim });
    if (!group) return undefined;
    const { convergeAt, launchRevision } = round.seen;
    // A failure of the old launch configuration says nothing of one set in the meantime.
    if (launchRevision !== group.launchRevision) return undefined;
    group.convergeAt = convergeAt === null ? null : new Date(convergeAt);
    return { group, round, results };
  }

  /** Undefined if another round should follow at once, as this one did something new and met no problem. */
  private async settle({ group, round, results = {} }: Performed): Promise<PassResult | undefined> {
    const tried = round.steps.filter(({ key }) => key in results);
    const launches = tried.filter(({ call }) => call.kind === 'launch');
    const others = tried.filter(({ call }) => call.kind !== 'launch');
    const refusals = launches.flatMap(({ key }) => results[key] ?? []);
    await this.noteLaunches(group, round, refusals, launches.length > refusals.length);

    const problems = [...round.problems, ...others.flatMap(({ key }) => results[key] ?? [])];
    const isFinished = !round.outlook.hasWork;
    const isOver =
      round.isStalled || isFinished || problems.length > 0 || round.count >= MAX_ROUNDS;
    return isOver ? this.conclude(group, round, problems) : undefined;
  }

  private async noteLaunches(
    group: Group,
    { launching }: Round,
    refusals: Problem[],
    hasLaunched: boolean,
  ): Promise<void> {
    const problems = [...refusals, ...launching.problems];
    const outcome = { ...launching, problems, hasLaunched };
    const launchFailures = nextLaunchFailures(group.launchFailures, outcome, new Date());
    if (launchFailures === group.launchFailures) return;
    this.warnOf(group, problems);
    await this.recordErrors(group, newProblems(refusals, group.launchFailures));
    group.launchFailures = launchFailures;
    const { id, launchRevision } = group;
    await this.db.sql.update(Group, { id, launchRevision }, { launchFailures });
  }

  /** Failures count as a streak only while no step gets through between them. */
  private async conclude(group: Group, round: Round, problems: Problem[]): Promise<PassResult> {
    if (group.deletedAt && round.isEmpty) return this.purge(group);

    const now = new Date();
    const news = newProblems(problems, group.passFailures);
    this.warnOf(group, news);
    await this.recordErrors(group, news);
    const streak = round.earlierStepsWorked ? null : group.passFailures;
    const passFailures = problems.length > 0 ? recordFailure(streak, problems, now) : null;
    const againInMs = nextPassIn({ ...group, passFailures }, round.outlook, now);
    const convergeAt = againInMs === undefined ? null : new Date(now.getTime() + againInMs);
    const balancerUrls = { ...group.balancerUrls, ...round.balancerUrls };
    const changes = { passFailures, convergeAt, balancerUrls };
    if (!isDeepStrictEqual({ ...group, ...changes }, { ...group }))
      await recordPass(this.db.sql, group, changes);

    const errors = errorsOf(group.launchFailures, passFailures);
    const isStuck = errors.length > 0 && !round.outlook.canLaunchedProgress && againInMs !== 0;
    return {
      summary: summarize(group, round, errors),
      againInMs,
      isStuck,
      waitingFor: round.waitingFor,
    };
  }

  /** A server of the group that shows up later is retired by the sweep. */
  private async purge(group: Group): Promise<PassResult> {
    const { tenantId, id } = group;
    for (const { driver, loadBalancerId } of group.placement.attachments) {
      const isShared = await isBalancerShared(this.db.sql, group, { driver, loadBalancerId });
      if (isShared || !(driver in this.drivers.config.loadBalancers)) continue;
      await this.drivers.balancer(driver).dispose?.({ tenantId, loadBalancerId });
    }
    await this.db.transaction(async (tx) => {
      // If an operation is doing this, the group's workflow has yet to learn that it may end.
      if (await findRunningOperation(tx, { tenantId, groupId: id }))
        await enqueue(tx, [
          messageToGroup(group, { task: 'converge', because: 'its last server is gone' }),
        ]);
      await tx.upsert(DeletedGroup, { id }, ['id']);
      await tx.delete(Group, id);
    });
    return GONE;
  }

  private recordErrors(group: Group, problems: Problem[]): Promise<void> {
    return recordEvents(this.db.sql, group, errorEvents(messagesOf(problems)));
  }

  private warnOf({ tenantId, id: groupId }: Group, problems: Problem[]): void {
    for (const message of new Set(problems.map((problem) => problem.message))) {
      this.log.warn({ tenantId, groupId }, message);
    }
  }
}

function summarize(group: Group, { launching, outlook }: Round, errors: string[]): string {
  // Providers' messages may quote the launch configuration, so the history only points to them.
  if (errors.length > 0) return "In ERROR. The group's state gives the cause.";
  if (group.deletedAt) return 'Deleting its servers.';
  if (group.paused) return 'The group is paused.';
  const wanted = group.desired + group.surge;
  const size = `${wanted - launching.shortfall} of ${wanted} servers are up`;
  return `${size}${outlook.isChanging ? ', and some are on their way in or out' : ''}.`;
}
