import { clampCapacity, proposeCapacity, type Adjustment } from './capacity';
import {
  type BoundedGroup,
  boundsOf,
  type ScheduledBound,
  scheduledLimit,
} from './scheduled-bounds';

export const REASONS = [
  'adjusted',
  'capped_at_maximum',
  'capped_at_minimum',
  'bounds_changed',
  'resized',
  'scheduled_bound',
  'server_removed',
  'paused',
  'group_cooldown',
  'policy_cooldown',
  'at_maximum',
  'at_minimum',
  'no_change',
  'dry_run',
  'no_data',
  'short_of_servers',
  'server_not_serving',
  'warming_up',
  'scale_in_window',
  'within_noise',
  'already_paid',
  'policy_deleted',
  'stale',
  'missed',
  'unavailable',
] as const;

export type Reason = (typeof REASONS)[number];

export interface Verdict {
  outcome: 'scaled' | 'held';
  reason: Reason;
  from: number;
  to: number;
  /** What the policy asked for, where the bounds had a say; or the size that a dry run would have set. */
  proposed?: number;
  /** When the cooldown ends, in ISO 8601. */
  until?: string;
  /** Where the group has a cooldown of its own for that. */
  direction?: Direction;
  /** The schedule whose floor or ceiling had the say. */
  scheduled?: ScheduledBound;
}

export type Direction = 'scale-out' | 'scale-in';

export interface GroupStanding extends BoundedGroup {
  desired: number;
  paused: boolean;
  cooldown: number;
  /** Each takes the place of `cooldown` for scalings in its direction. */
  scaleOutCooldown?: number | null;
  scaleInCooldown?: number | null;
  lastScaledAt: Date | null;
}

export interface PolicyStanding {
  adjustment: Adjustment;
  dryRun?: boolean;
  cooldown: number;
  lastScaledAt: Date | null;
}

/** For how long a lack of servers keeps a group from shrinking on its metrics. */
export const LONGEST_SHORTAGE_HOLD_MS = 3_600_000;

export function hold(size: number, reason: Reason): Verdict {
  return { outcome: 'held', reason, from: size, to: size };
}

/** What executing a policy does. Only a `scaled` verdict starts the cooldowns. */
export function judgeExecution(group: GroupStanding, policy: PolicyStanding, now: Date): Verdict {
  const verdict = judgeInEarnest(group, policy, now);
  return policy.dryRun && verdict.outcome === 'scaled'
    ? { ...hold(verdict.from, 'dry_run'), proposed: verdict.to }
    : verdict;
}

function judgeInEarnest(group: GroupStanding, policy: PolicyStanding, now: Date): Verdict {
  const from = group.desired;
  if (group.paused) return hold(from, 'paused');

  const proposed = proposeCapacity(from, policy.adjustment);
  const direction = proposed > from ? 'scale-out' : 'scale-in';
  const groupReadyAt = groupCooldownEnd(group, direction);
  const readyAt = Math.max(groupReadyAt, cooldownEnd(policy));
  if (now.getTime() < readyAt) {
    const until = new Date(readyAt).toISOString();
    if (readyAt !== groupReadyAt) return { ...hold(from, 'policy_cooldown'), until };
    const isOwn = ownCooldown(group, direction) !== undefined;
    return { ...hold(from, 'group_cooldown'), until, ...(isOwn && { direction }) };
  }

  const to = clampCapacity(proposed, boundsOf(group));
  if (to === proposed) {
    return to === from
      ? hold(from, 'no_change')
      : { outcome: 'scaled', reason: 'adjusted', from, to };
  }
  const bound = proposed > to ? 'maximum' : 'minimum';
  const scheduled = scheduledLimit(group, proposed);
  const limits = { proposed, ...(scheduled && { scheduled }) };
  if (to === from) return { ...hold(from, `at_${bound}`), ...limits };
  return { outcome: 'scaled', reason: `capped_at_${bound}`, from, to, ...limits };
}

/** Brings a group within its scheduled bounds. No cooldown holds that back, and it starts none. */
export function judgeScheduledBounds(
  group: GroupStanding,
): (Verdict & { scheduled: ScheduledBound }) | undefined {
  const from = group.desired;
  const scheduled = scheduledLimit(group, from);
  if (!scheduled || group.paused) return undefined;
  const to = clampCapacity(from, boundsOf(group));
  return { outcome: 'scaled', reason: 'scheduled_bound', from, to, scheduled };
}

/** Both directions count from the last scaling, whichever way that went. */
export function groupCooldownEnd(group: GroupStanding, direction: Direction): number {
  const cooldown = ownCooldown(group, direction) ?? group.cooldown;
  return cooldownEnd({ lastScaledAt: group.lastScaledAt, cooldown });
}

function ownCooldown(group: GroupStanding, direction: Direction): number | undefined {
  return (direction === 'scale-out' ? group.scaleOutCooldown : group.scaleInCooldown) ?? undefined;
}

export function cooldownEnd({
  lastScaledAt,
  cooldown,
}: Pick<GroupStanding, 'lastScaledAt' | 'cooldown'>): number {
  // With no cooldown, another machine's clock being ahead must not hold anything.
  return lastScaledAt && cooldown > 0 ? lastScaledAt.getTime() + cooldown * 1000 : -Infinity;
}
