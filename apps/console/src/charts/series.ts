import { amount } from '../ui/format';

export type Point = [time: number, value: number | null];

export const COLORS = {
  blue: '#4c6ef5',
  green: '#2f9e44',
  orange: '#e8590c',
  grape: '#ae3ec9',
  cyan: '#1098ad',
  pink: '#d6336c',
  olive: '#74940f',
  gray: '#868e96',
  red: '#f03e3e',
};

export interface ChartSeries {
  label: string;
  color: string;
  /** Oldest first. Null is a gap. */
  points: Point[];
  shape?: 'steps' | 'dots' | 'rings';
  isDashed?: boolean;
  isFilled?: boolean;
  isOnRight?: boolean;
  /** For dots and rings: what each stands for. */
  notes?: string[];
}

export interface Span {
  from: number;
  to: number;
}

export function level({ from, to }: Span, value: number): Point[] {
  return [
    [from, value],
    [to, value],
  ];
}

/** Breaks the line where data is missing for over three of its usual intervals. */
export function withGaps(points: Point[]): Point[] {
  const gapBefore = (index: number): number =>
    (points[index]?.[0] ?? 0) - (points[index - 1]?.[0] ?? Infinity);
  const usual =
    points.map((_, index) => gapBefore(index)).sort((a, b) => a - b)[points.length >> 1] ??
    Infinity;
  return points.flatMap((point, index): Point[] =>
    index > 0 && gapBefore(index) > 3 * usual ? [[point[0] - 1, null], point] : [point],
  );
}

/** What a series has at a time: its last value, or the note of a mark that is within reach. */
export function readingAt(
  { points, notes }: ChartSeries,
  time: number,
  reach: number,
): string | undefined {
  if (notes) {
    const distances = points.map(([at]) => Math.abs(at - time));
    const nearest = Math.min(...distances);
    return nearest <= reach ? notes[distances.indexOf(nearest)] : undefined;
  }
  const value = points.findLast(([at]) => at <= time)?.[1];
  return typeof value === 'number' ? amount(value) : undefined;
}
