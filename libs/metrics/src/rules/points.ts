export type ValueMeta = Record<string, string>;

/** One series' measurements, as columns. Unless a function says otherwise, the times rise strictly. */
export interface Points {
  times: number[];
  values: number[];
  /** It may be shorter than the others, or have holes, where points have none. */
  metas: (ValueMeta | null | undefined)[];
}

/** Epoch milliseconds: from `from`, up to but not including `to`. */
export interface SeriesRange {
  seriesId: number;
  from: number;
  to: number;
}

export function noPoints(): Points {
  return { times: [], values: [], metas: [] };
}

export function addPoint(to: Points, time: number, value: number, meta?: ValueMeta | null): void {
  if (meta) to.metas[to.times.length] = meta;
  to.times.push(time);
  to.values.push(value);
}

/** The index of the first time that is not before `time`. */
export function indexAt(times: readonly number[], time: number): number {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((times[middle] as number) < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function slicePoints(points: Points, start: number, end: number): Points {
  const { times, values, metas } = points;
  if (start === 0 && end >= times.length) return points;
  return {
    times: times.slice(start, end),
    values: values.slice(start, end),
    metas: metas.slice(start, end),
  };
}

export function clip(points: Points, from: number, to: number): Points {
  return slicePoints(points, indexAt(points.times, from), indexAt(points.times, to));
}

/** Sorts points that are in the order of their arrival. Of those for one millisecond, the last counts. */
export function inTimeOrder(points: Points): Points {
  const { times, values, metas } = points;
  if (times.every((time, at) => at === 0 || time > (times[at - 1] as number))) return points;
  const sorted = noPoints();
  const latest = new Map(times.map((time, at) => [time, at]));
  for (const [time, at] of [...latest].sort(([a], [b]) => a - b))
    addPoint(sorted, time, values[at] as number, metas[at]);
  return sorted;
}

/** Where layers have the same time, the later layer counts. */
export function overlay(layers: readonly Points[]): Points {
  const all = noPoints();
  for (const { times, values, metas } of layers)
    times.forEach((time, at) => addPoint(all, time, values[at] as number, metas[at]));
  return inTimeOrder(all);
}

/** As `overlay`, in pieces. Layers that follow each other in time are passed on without a copy. */
export function overlayInPieces(layers: readonly Points[]): Points[] {
  const filled = layers.filter(({ times }) => times.length > 0);
  const follows = ({ times }: Points, at: number): boolean =>
    (times[0] as number) > (filled[at - 1]?.times.at(-1) ?? -Infinity);
  return filled.every(follows) ? filled : [overlay(filled)];
}
