import { backoffMs } from '#platform/rules/backoff';

/** Passing failures are routine. This many in a row are worth an operator's attention. */
const FAILURES_BEFORE_ERROR = 3;
const FIRST_RETRY_MS = 1000;
const SLOWEST_RETRY_MS = 60_000;

export interface Problem {
  message: string;
  isFatal: boolean;
  /** How long the provider asked to be left alone. */
  retryAfterMs?: number;
  /** The call may have taken effect. */
  isUnanswered?: boolean;
}

/** A run of failures, and when to try again. */
export interface FailureStreak {
  failures: number;
  retryAt: number;
  isFatal: boolean;
  messages: string[];
}

export function recordFailure(
  previous: FailureStreak | null,
  problems: readonly Problem[],
  now: Date,
): FailureStreak {
  const failures = (previous?.failures ?? 0) + 1;
  const isFatal = problems.some((problem) => problem.isFatal);
  // Even a fatal cause, such as a full quota, can end without anyone telling Headroom.
  const usualMs = isFatal
    ? SLOWEST_RETRY_MS
    : backoffMs(failures, FIRST_RETRY_MS, SLOWEST_RETRY_MS);
  const waitMs = Math.max(usualMs, ...problems.map(({ retryAfterMs = 0 }) => retryAfterMs));
  return { failures, retryAt: now.getTime() + waitMs, isFatal, messages: messagesOf(problems) };
}

/** The first five that differ. */
export function messagesOf(problems: readonly Problem[]): string[] {
  return [...new Set(problems.map(({ message }) => message))].slice(0, 5);
}

/** Those that the last failure did not have. */
export function newProblems(problems: readonly Problem[], streak: FailureStreak | null): Problem[] {
  return problems.filter(({ message }) => !streak?.messages.includes(message));
}

/** What became of launching in one round. */
export interface LaunchOutcome {
  problems: Problem[];
  /** A launch call succeeded. */
  hasLaunched: boolean;
  /** A new server began to serve. */
  hasActivated: boolean;
  shortfall: number;
}

export function nextLaunchFailures(
  previous: FailureStreak | null,
  outcome: LaunchOutcome,
  now: Date,
): FailureStreak | null {
  if (outcome.problems.length > 0) {
    return recordFailure(outcome.hasActivated ? null : previous, outcome.problems, now);
  }
  if (!previous || outcome.shortfall === 0) return null;
  // An accepted launch ends a refusal, but only a server that serves ends a run of failed boots.
  return (previous.isFatal ? outcome.hasLaunched : outcome.hasActivated) ? null : previous;
}

/** The causes of status ERROR. There are none while the group is ACTIVE. */
export function errorsOf(...streaks: (FailureStreak | null)[]): string[] {
  return streaks.flatMap((streak) =>
    streak && (streak.isFatal || streak.failures >= FAILURES_BEFORE_ERROR) ? streak.messages : [],
  );
}
