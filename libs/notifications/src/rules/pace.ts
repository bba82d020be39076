import type { MethodType } from './method-types';

/** A method with more deliveries waiting than this, or more repeats, is left to its one backlog workflow. */
export const CROWD = 8;

/** `burst` messages may go at once, and then one each `intervalMs`. */
export interface Pace {
  burst: number;
  intervalMs: number;
}

/** A webhook has none: it goes at once, unless its receiver has asked for a wait. */
export const PACES: Partial<Record<MethodType, Pace>> = {
  // PagerDuty takes about 120 events a minute for a key, and this sends at most 20 + 100.
  PAGERDUTY: { burst: 20, intervalMs: 600 },
  // Slack takes one a second. The rest is a margin for the network.
  SLACK: { burst: 1, intervalMs: 1100 },
  EMAIL: { burst: 10, intervalMs: 5000 },
};

/** Senders book their turns this far ahead, so that methods which share a receiver alternate. */
const BOOKING_AHEAD_MS = 3000;
const SHORTEST_WAIT_MS = 500;
export const RECOVERY_MS = 60_000;

export interface ReceiverState {
  /** When the messages so far would have ended, had each taken its whole interval. */
  bookedUntil: Date | null;
  /** The end of the wait that it last asked for. */
  heldUntil: Date | null;
  /** When it last took a paced message. */
  acceptedAt: Date | null;
}

/** With `bookedUntil` the sender may send after `waitMs`. Without, it should ask again then. */
export interface Turn {
  waitMs: number;
  bookedUntil?: Date;
}

export function nextTurn(receiver: ReceiverState, { burst, intervalMs }: Pace, now: number): Turn {
  const heldMs = heldFor(receiver, now);
  if (heldMs > 0) return { waitMs: heldMs };
  const start = Math.max(now, receiver.bookedUntil?.getTime() ?? 0);
  const waitMs = Math.max(0, start - (burst - 1) * intervalMs - now);
  return waitMs > BOOKING_AHEAD_MS
    ? { waitMs: Math.max(SHORTEST_WAIT_MS, waitMs - BOOKING_AHEAD_MS) }
    : { waitMs, bookedUntil: new Date(start + intervalMs) };
}

export function heldFor({ heldUntil }: ReceiverState, now: number): number {
  return Math.max(0, (heldUntil?.getTime() ?? 0) - now);
}

/** It asked for a wait a moment ago, so a batch would only be refused again. */
export function isRecovering({ heldUntil }: ReceiverState, now: number): boolean {
  return heldUntil !== null && now < heldUntil.getTime() + RECOVERY_MS;
}

/** The last time at which its deliveries are known to have been waiting for a rate limit. */
export function lastLimitedAt({ heldUntil, acceptedAt }: ReceiverState): number {
  return Math.max(heldUntil?.getTime() ?? 0, acceptedAt?.getTime() ?? 0);
}
