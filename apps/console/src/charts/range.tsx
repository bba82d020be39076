import { SegmentedControl } from '@mantine/core';
import type { ReactNode } from 'react';
import { useUrlState } from '../ui/url-state';
import type { Point, Span } from './series';

const HOUR_MS = 3_600_000;
const RANGES: Record<string, number> = {
  '15m': HOUR_MS / 4,
  '1h': HOUR_MS,
  '6h': 6 * HOUR_MS,
  '24h': 24 * HOUR_MS,
  '7d': 168 * HOUR_MS,
  '30d': 720 * HOUR_MS,
};
const SHORTEST_SPAN_MS = 60_000;

/** How far back the page looks, and how often that is worth reading again. */
export function useRange(fallback = '1h'): { rangeMs: number; every: number } {
  const [name] = useUrlState('range', fallback);
  const rangeMs = (Object.hasOwn(RANGES, name) && RANGES[name]) || HOUR_MS;
  return { rangeMs, every: paceOf(rangeMs) };
}

export const paceOf = (rangeMs: number): number =>
  Math.min(120_000, Math.max(3000, rangeMs / 1200));

export function RangePicker({ fallback = '1h' }: { fallback?: string }): ReactNode {
  const [name, setName] = useUrlState('range', fallback);
  return (
    <SegmentedControl
      aria-label="Time range"
      size="xs"
      data={Object.keys(RANGES)}
      value={name}
      onChange={setName}
    />
  );
}

/** The range up to now. For something younger than the range, its life fills the chart. */
export function spanOf(rangeMs: number, bornAt = -Infinity): Span {
  const to = Date.now();
  return { from: Math.max(to - rangeMs, Math.min(bornAt, to - SHORTEST_SPAN_MS)), to };
}

/** Reads a span, and again in finer steps if the data fills less than half of it. */
export async function readLife<Result>(
  whole: Span,
  read: (span: Span) => Promise<Result>,
  pointsOf: (result: Result) => Point[],
): Promise<{ span: Span; result: Result }> {
  let [span, result] = [whole, await read(whole)];
  // The first point is the start of its step, so one look may leave much room still.
  for (let look = 0; look < 2; look++) {
    const bornAt = Math.min(...pointsOf(result).map(([time]) => time));
    const life = spanOf(whole.to - whole.from, bornAt);
    if (bornAt === Infinity || life.to - life.from > (span.to - span.from) / 2) break;
    [span, result] = [life, await read(life)];
  }
  return { span, result };
}
