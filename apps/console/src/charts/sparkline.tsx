import type { ReactNode } from 'react';
import { COLORS, type Point, type Span } from './series';

const [WIDTH, HEIGHT] = [120, 26];

/** A size over time, as steps up from zero. */
export function Sparkline({ points, from, to }: Span & { points: Point[] }): ReactNode {
  const [first] = points;
  if (!first) return <svg width={WIDTH} height={HEIGHT} aria-hidden display="block" />;
  const values = points.map(([, value]) => value ?? 0);
  const x = (time: number): number => Math.max(0, (WIDTH * (time - from)) / (to - from));
  const y = (value: number | null): number =>
    HEIGHT - 1 - ((HEIGHT - 3) * (value ?? 0)) / Math.max(1, ...values);
  const line = `M${x(first[0])} ${y(first[1])}${points.map(([time, value]) => `H${x(time)}V${y(value)}`).join('')}H${WIDTH}`;
  return (
    <svg
      width={WIDTH}
      height={HEIGHT}
      role="img"
      aria-label={`Between ${Math.min(...values)} and ${Math.max(...values)} servers`}
      display="block"
    >
      <path d={`${line}V${HEIGHT}H${x(first[0])}z`} fill={COLORS.blue} opacity={0.14} />
      <path d={line} fill="none" stroke={COLORS.blue} strokeWidth={1.5} />
    </svg>
  );
}
