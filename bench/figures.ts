import { Rig } from './rig/rig';

/** `size` is the number of series or alarms. The rest of the work is in proportion. */
export type Scenario = (rig: Rig, size: number) => Promise<Figure[]>;

export interface Figure {
  label: string;
  value: number;
  unit: string;
  /** The lowest and the highest of several runs. */
  range?: [number, number];
  atMost?: number;
  atLeast?: number;
  /** A time or an amount of memory of Headroom's, which must grow no faster than the work. */
  isCost?: boolean;
}

export const milliseconds = (label: string, value: number, more?: Partial<Figure>): Figure => ({
  label,
  value,
  unit: ' ms',
  ...more,
});
export const ratio = (label: string, value: number, target: Partial<Figure>): Figure => ({
  label: `  ${label}`,
  value,
  unit: '×',
  ...target,
});

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const startedAt = performance.now();
  await work();
  return performance.now() - startedAt;
}

export function percentile(samples: readonly number[], rank: number): number {
  return samples.toSorted((a, b) => a - b)[Math.ceil((rank / 100) * samples.length) - 1] ?? NaN;
}

/** The median of each figure over several runs, with its range. */
export function medianOf(runs: Figure[][]): Figure[] {
  return (runs[0] ?? []).map((figure, index) => {
    const values = runs.map((run) => run[index]?.value ?? NaN);
    const range: Figure['range'] = [Math.min(...values), Math.max(...values)];
    return runs.length > 1 ? { ...figure, value: percentile(values, 50), range } : figure;
  });
}

function print({ value, unit, range }: Figure): string {
  const brief = (each: number): string =>
    each.toLocaleString('en', { maximumSignificantDigits: 3 });
  return `${brief(value)}${unit}${range ? ` (${range.map(brief).join(' to ')})` : ''}`;
}

/** A row for each figure, across the sizes. Targets are for the last size. */
export function compareRuns(
  runs: Figure[][],
  sizes: number[],
): { cells: string[]; isMet: boolean }[] {
  const moreWork = (sizes.at(-1) ?? 1) / (sizes[0] ?? 1);
  return (runs.at(-1) ?? []).map(({ label, value, unit, atMost, atLeast, isCost }, index) => {
    const values = runs.map((run) => run[index]?.value ?? NaN);
    const checks: [string, boolean][] = [];
    if (atMost !== undefined) checks.push([`≤ ${atMost}${unit}`, value <= atMost]);
    if (atLeast !== undefined) checks.push([`≥ ${atLeast}${unit}`, value >= atLeast]);
    if (isCost && runs.length > 1)
      checks.push([`grows ≤ ${moreWork}×`, value <= moreWork * (values[0] ?? NaN)]);
    const shown = runs.map((run) => (run[index] ? print(run[index]) : ''));
    return {
      cells: [
        label,
        ...shown,
        checks.map(([target, isMet]) => `${target}: ${isMet ? 'met' : 'MISSED'}`).join('; '),
      ],
      isMet: checks.every(([, isMet]) => isMet),
    };
  });
}
