import { INTERVALS_BRIDGED, type Trace, usualGap } from '../rules/timeline';

/** The sum at every time that any series has. Each value stands until the next of its series is due. */
export function addSeries(series: readonly Trace[]): Trace {
  const times = [...new Set(series.flatMap((each) => each.times))].sort((a, b) => a - b);
  const changes = series.flatMap(changesOf).sort((a, b) => a.time - b.time);
  let [sum, next] = [0, 0];
  const values = times.map((time) => {
    for (let change = changes[next]; change && change.time <= time; change = changes[++next])
      sum += change.by;
    // A running sum gathers rounding errors.
    return Math.max(0, Number(sum.toPrecision(12)));
  });
  return { times, values };
}

function changesOf({ times, values }: Trace): { time: number; by: number }[] {
  const gap = usualGap(times) ?? 1;
  return times.flatMap((time, at) => {
    const [value = 0, next = Infinity] = [values[at], times[at + 1]];
    const end = next - time <= INTERVALS_BRIDGED * gap ? next : time + gap;
    return [
      { time, by: value },
      { time: end, by: -value },
    ];
  });
}
