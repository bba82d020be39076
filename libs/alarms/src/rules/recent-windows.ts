import type { Part } from './expression';
import { breaches, type Reading } from './judge';
import { type Clock, interruptedWindows, windowsOf } from './windows';

const [FEWEST_SHOWN, MOST_SHOWN] = [5, 60];

/** Times are epoch milliseconds. The value is null if the window has no data. */
export interface RecentWindow {
  start: number;
  end: number;
  value: number | null;
  isBreach: boolean;
  isOpen: boolean;
  /** Headroom was not taking measurements in for some of it. */
  isInterrupted: boolean;
}

/** The closed windows that decide a part, a few before them, and those that are still open. */
export function windowsShown(part: Part, clock: Clock): { first: number; last: number } {
  const { periodMs, lastClosed } = windowsOf(part, clock);
  const closed = Math.min(MOST_SHOWN, Math.max(FEWEST_SHOWN, part.times + 1));
  const last = Math.min(Math.floor(clock.now / periodMs), lastClosed + MOST_SHOWN);
  return { first: lastClosed - closed + 1, last };
}

/** Oldest first. `last` goes by one measurement, however old, so it has that one's window alone. */
export function recentWindows(
  part: Part,
  readings: readonly Reading[],
  clock: Clock,
): RecentWindow[] {
  const range = windowsOf(part, clock);
  const { first, last } = windowsShown(part, clock);
  const values = new Map(readings.map(({ window, value }) => [window, value]));
  const usual = Array.from({ length: last - first + 1 }, (_, at) => first + at);
  // Those after the last come from a sender whose clock is ahead.
  const shown =
    part.function === 'last'
      ? [...values.keys()]
      : [...usual, ...[...values.keys()].filter((window) => window > last)];
  const interrupted = interruptedWindows({ ...range, first }, clock.gaps ?? []);
  return shown.map((window) => {
    const value = values.get(window) ?? null;
    return {
      start: window * range.periodMs,
      end: (window + 1) * range.periodMs,
      value,
      isBreach: value !== null && breaches(part, value),
      isOpen: window > range.lastClosed,
      isInterrupted: interrupted.has(window),
    };
  });
}
