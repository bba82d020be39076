import type { Observation } from './observation';
import { changesRecords, hasWork, type GroupGoal, type Plan } from './plan';
import type { Trouble } from './trouble';

interface PacedGroup {
  desired: number;
  surge: number;
  paused: boolean;
  deletedAt: Date | null;
  launchTrouble: Trouble | null;
  passTrouble: Trouble | null;
}

export function goalOf(
  { desired, surge, paused, deletedAt, launchTrouble }: PacedGroup,
  now: Date,
): GroupGoal {
  const mayLaunch = !launchTrouble || launchTrouble.retryAt <= now.getTime();
  return { desired: desired + surge, paused, isDeleted: deletedAt !== null, mayLaunch };
}

/** Milliseconds until the next pass, or undefined if the group is at rest. */
export function nextPassIn(
  { launchTrouble, passTrouble, paused }: PacedGroup,
  plan: Plan | undefined,
  observation: Observation | undefined,
  now: Date,
): number | undefined {
  if (passTrouble) return passTrouble.retryAt - now.getTime();
  if (plan && changesRecords(plan)) return 0;
  const waits = [];
  if (plan && (plan.isChanging || hasWork(plan))) {
    waits.push(...[...(observation?.providers.values() ?? [])].map(({ traits }) => traits.pollMs));
  }
  if (launchTrouble && !paused) {
    const waitMs = launchTrouble.retryAt - now.getTime();
    if (waitMs > 0 || waits.length === 0) waits.push(Math.max(waitMs, 1000));
  }
  return waits.length > 0 ? Math.min(...waits) : undefined;
}
