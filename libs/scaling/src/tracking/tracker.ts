import { isDeepStrictEqual } from 'node:util';
import { Inject, Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { BackgroundLoop } from '#platform/background-loop';
import { Database, type Sql } from '#platform/database/database';
import { LOGGER, type Logger } from '#platform/logging';
import { enqueue, Priority } from '#platform/outbox/outbox.store';
import { chunks, groupBy } from '#platform/rules/collections';
import { WorkSlices } from '#platform/workers/work-slices';
import { Drivers } from '#providers/drivers';
import { enact } from '../decisions/enact';
import { messageToGroup } from '../groups/group-messages';
import { Group } from '../groups/group.entity';
import { GROUP_LOCK } from '../groups/group.store';
import { isWindowDue } from '../policies/apply-scheduled-bounds';
import { Policy } from '../policies/policy.entity';
import { billingOf } from '../rules/billing';
import { aheadMsOf } from '../rules/learning';
import { slotsAround, SLOTS_IN_A_DAY, slotStart, withLoad } from '../rules/patterns';
import { judgeProposals, type Proposal } from '../rules/proposals';
import { track } from '../rules/tracking';
import type { GroupStanding, Reason, Verdict } from '../rules/verdict';
import { DemandReader } from './demand-reader';
import { findProfiles, savePastLoads } from './profile.store';
import {
  findDueTicks,
  findTrackedGroups,
  findTrackedPolicies,
  saveTrackingStates,
  type GroupRow,
  type TrackedPolicy,
} from './tracking.store';

const POLL_MS = 1000;
/** After a tick, for the measurements that are on their way. */
const GRACE_MS = 200;
const HANDOVER_MS = 3000;
const GROUPS_AT_ONCE = 250;
/** A restless load starts these holds again and again, so each is recorded once between two scalings. */
const RECURRING: Reason[] = ['scale_in_window', 'within_noise', 'already_paid'];

/** Runs target tracking for this worker's groups in bulk, and wakes only those that it resizes. */
@Injectable()
export class Tracker {
  readonly loop: BackgroundLoop;
  /** The last hold recorded for a group or a dry run. One that goes on is not recorded at each tick. */
  private readonly lastRecorded = new LRUCache<string, string>({ max: 100_000 });
  private evaluated = { at: 0, slices: '' };

  constructor(
    private readonly db: Database,
    private readonly slices: WorkSlices,
    private readonly drivers: Drivers,
    private readonly demands: DemandReader,
    @Inject(LOGGER) log: Logger,
  ) {
    this.loop = new BackgroundLoop('target tracker', log, async () => {
      await this.evaluateDue(Date.now() - GRACE_MS);
      return POLL_MS - ((Date.now() - GRACE_MS) % POLL_MS);
    });
  }

  private async evaluateDue(now: number): Promise<void> {
    const slices = this.slices.held;
    // A slice that has just come from another worker may have a tick that neither has evaluated.
    const after = this.evaluated.slices === slices.join() ? this.evaluated.at : now - HANDOVER_MS;
    const due = await findDueTicks(this.db.sql, slices, after, now);
    for (const chunk of chunks(due, GROUPS_AT_ONCE))
      await this.evaluate(new Map(chunk.map(({ id, at }) => [id, at])));
    this.evaluated = { at: now, slices: slices.join() };
  }

  private async evaluate(ticks: Map<string, number>): Promise<void> {
    const ids = [...ticks.keys()];
    const standings = new Map(
      (await findTrackedGroups(this.db.sql, ids)).map((group) => [group.id, group]),
    );
    const policies = (await findTrackedPolicies(this.db.sql, ids)).flatMap((row) => {
      const [group, at = 0] = [standings.get(row.groupId), ticks.get(row.groupId)];
      // Another worker may have had the group until a moment ago.
      if (!group || at <= (row.memory?.at ?? 0)) return [];
      const { provider, drainSeconds } = group.placement;
      const billing = billingOf(
        this.drivers.findProvider(provider)?.traits.billingSeconds,
        drainSeconds,
      );
      return { ...row, group, at, billing };
    });
    if (policies.length === 0) return;

    const readings = await this.demands.read(policies);
    const profiles = await findProfiles(
      this.db.sql,
      policies.flatMap(({ id, args, at, memory }, index) => {
        const { demand, bootMs = memory?.learnt?.bootMs } = readings[index] ?? {};
        if (!demand || args.adaptive === false || memory?.learnt?.patterns?.from === slotStart(at))
          return [];
        return { policyId: id, slots: slotsAround(at, aheadMsOf(args, bootMs), args.timezone) };
      }),
    );
    const evaluations = policies.flatMap((policy, index) => {
      const { id, group, args, memory, at } = policy;
      const reading = readings[index];
      if (!reading) return [];
      const tracked = { ...reading, standing: group, profile: profiles.get(id) };
      return { group, policy, ...track(args, memory ?? undefined, reading.demand, tracked, at) };
    });
    await saveTrackingStates(this.db.sql, evaluations);

    // A dry run is judged alone, so that it neither wins over the others nor holds them back.
    for (const [key, proposals] of groupBy(evaluations, ({ policy }) =>
      policy.dryRun ? policy.id : policy.groupId,
    )) {
      if (proposals[0])
        await this.decide(key, proposals[0].group, proposals, proposals[0].policy.at);
    }
    await savePastLoads(
      this.db.sql,
      evaluations.flatMap(({ policy: { id: policyId }, closed }) => {
        if (!closed) return [];
        const slotOfDay = closed.slot % SLOTS_IN_A_DAY;
        return { policyId, slotOfDay, ...withLoad(profiles.get(policyId)?.get(slotOfDay), closed) };
      }),
    );
  }

  /** `key` names the group or the dry run. The group is locked only when there is something to record. */
  private async decide(
    key: string,
    seen: GroupRow,
    proposals: Proposal<TrackedPolicy>[],
    tick: number,
  ): Promise<void> {
    const winner = judgeProposals(seen, proposals, momentOf(tick, seen));
    // Any other hold is recorded again if it comes back.
    if (!winner) return void this.lastRecorded.delete(key);
    const { outcome, reason } = winner.verdict;
    const [place, signature] = RECURRING.includes(reason)
      ? [`${key} ${reason}`, `${signatureOf(winner)} ${seen.lastScaledAt?.getTime()}`]
      : [key, signatureOf(winner)];
    if (outcome === 'held' && this.lastRecorded.get(place) === signature) return;
    await this.db.transaction((tx) => recordIfCurrent(tx, seen, winner, tick));
    this.lastRecorded.set(place, signature);
  }
}

type Winner = Proposal<TrackedPolicy> & { verdict: Verdict };

/** Equal for two holds that would tell the reader the same. */
function signatureOf({ verdict: { reason, from, proposed }, policy, inputs }: Winner): string {
  return [reason, from, policy.id, reason === 'dry_run' && proposed, !!inputs.lateSeconds].join();
}

/** Judges again under the group's lock. If the size or the policy has changed, the next tick decides. */
async function recordIfCurrent(
  tx: Sql,
  seen: GroupRow,
  { policy: tracked, inputs }: Winner,
  tick: number,
): Promise<void> {
  const group = await tx.findOne(Group, {
    where: { tenantId: seen.tenantId, id: seen.id },
    lock: GROUP_LOCK,
  });
  const policies = await tx.findBy(Policy, { tenantId: seen.tenantId, groupId: seen.id });
  const policy = policies.find(({ id }) => id === tracked.id);
  if (!group || !policy) return;
  // As after downtime, a floor may be due that the group's workflow has yet to set.
  if (policies.some((each) => isWindowDue(each, new Date()))) return;
  if (group.desired !== seen.desired || !isDeepStrictEqual(policy.tracking, tracked.args)) return;

  const now = momentOf(tick, group);
  const { verdict } = judgeProposals(group, [{ policy, inputs }], now) ?? {};
  if (!verdict) return;
  const trigger = {
    type: 'tracking',
    policy: { id: policy.id, name: policy.name },
    inputs,
  } as const;
  const lastDecision = await enact(tx, group, policy, trigger, verdict, now);
  if (verdict.outcome !== 'scaled') return;
  await enqueue(tx, [
    messageToGroup(
      group,
      { task: 'converge', because: 'target tracking', shows: { lastDecision } },
      Priority.Scaling,
    ),
  ]);
}

/** A prompt decision is dated at its tick, or jitter would decide whether a cooldown has ended. */
function momentOf(tick: number, { lastScaledAt }: GroupStanding): Date {
  return new Date(
    Date.now() - tick < POLL_MS ? Math.max(tick, lastScaledAt?.getTime() ?? 0) : Date.now(),
  );
}
