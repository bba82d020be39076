import { partsOf, type Expression, type Part } from './expression';

const DEFAULT_ALLOWANCE_MS = 30_000;
/** For senders whose clocks are ahead. */
const FUTURE_WINDOWS = 2;

export interface Clock {
  /** Epoch milliseconds. */
  now: number;
  /** Seconds that a window stays open after its end. By default half its period, up to 30. */
  lateAllowance?: number;
}

/** Windows are numbered from the epoch: window `n` starts at `n × period`. */
export interface WindowRange {
  periodMs: number;
  /** The oldest window that can keep a part from being UNDETERMINED. */
  first: number;
  lastClosed: number;
  last: number;
}

export function windowsOf(part: Part, clock: Clock): WindowRange {
  const periodMs = part.period * 1000;
  const lastClosed = Math.floor((clock.now - allowanceMs(part, clock)) / periodMs) - 1;
  const last = Math.floor(clock.now / periodMs) + FUTURE_WINDOWS;
  return { periodMs, first: lastClosed - 2 * part.times + 1, lastClosed, last };
}

/** The next moment at which a window of any part closes. */
export function nextClose(expression: Expression, clock: Clock): number {
  return Math.min(
    ...partsOf(expression).map((part) => {
      const { periodMs, lastClosed } = windowsOf(part, clock);
      return (lastClosed + 2) * periodMs + allowanceMs(part, clock);
    }),
  );
}

export function allowanceMs(
  { period }: Part,
  { lateAllowance }: Pick<Clock, 'lateAllowance'>,
): number {
  return lateAllowance === undefined
    ? Math.min(DEFAULT_ALLOWANCE_MS, period * 500)
    : lateAllowance * 1000;
}
