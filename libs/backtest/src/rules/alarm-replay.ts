import { type Expression, isDeterministic, type Part, partsOf } from '#alarms/rules/expression';
import {
  type AlarmState,
  type AlarmVerdict,
  judgeAlarm,
  type Reading,
  stateHintedBy,
} from '#alarms/rules/judge';
import { reasonFor } from '#alarms/rules/reason';
import { allowanceMs, nextClose, windowsOf } from '#alarms/rules/windows';

/** The lengths of time on whose multiples an expression's windows open and close. */
export function beatsOf(tree: Expression, lateAllowance?: number): number[] {
  return partsOf(tree).flatMap((part) => [
    part.period * 1000,
    allowanceMs(part, { lateAllowance }),
  ]);
}

/** One alarm, judged when the watcher would: as a window closes, and when data could change it. */
export class AlarmReplay {
  state: AlarmState;
  verdict?: AlarmVerdict;
  readonly parts: Part[];
  private readonly readings: (Reading & { sum: number; count: number })[][];
  private closesAt = -Infinity;
  private exists = false;
  private isHinted = false;

  constructor(
    private readonly tree: Expression,
    private readonly lateAllowance?: number,
  ) {
    this.parts = partsOf(tree);
    this.readings = this.parts.map(() => []);
    this.state = isDeterministic(tree) ? 'OK' : 'UNDETERMINED';
  }

  /** `count` measurements, oldest first. `value` is their mean, or else what the part's function picks of them. */
  feed(position: number, time: number, value: number, count: number): void {
    const [part, readings] = [this.parts[position], this.readings[position]];
    if (!part || !readings) return;
    const window = Math.floor(time / (part.period * 1000));
    let reading = readings.at(-1);
    if (reading?.window !== window) {
      readings.push((reading = { window, value, sum: 0, count: 0 }));
      const { first } = windowsOf(part, { now: time, lateAllowance: this.lateAllowance });
      while ((readings[0]?.window ?? first) < first) readings.shift();
    }
    reading.sum += value * count;
    reading.count += count;
    reading.value = applied(part, reading, value);

    this.exists ||= this.readings.every(({ length }) => length > 0);
    const hint = stateHintedBy(part, value);
    if (hint && hint !== this.verdict?.parts[position]?.state) this.isHinted = true;
  }

  /** Whether its state changes at this moment. */
  changesAt(now: number): boolean {
    if (!this.exists || (!this.isHinted && now < this.closesAt)) return false;
    const clock = { now, lateAllowance: this.lateAllowance };
    const previous = this.verdict?.parts.map(({ state }) => state) ?? [];
    this.verdict = judgeAlarm(this.tree, this.readings, previous, clock);
    this.closesAt = nextClose(this.tree, clock);
    this.isHinted = false;
    const before = this.state;
    this.state = this.verdict.state ?? before;
    return this.state !== before;
  }

  get reason(): string {
    return reasonFor(
      this.state,
      this.parts.map((part, index) => ({
        part,
        state: null,
        values: [],
        ...this.verdict?.parts[index],
      })),
    );
  }
}

function applied(
  part: Part,
  { value, sum, count }: { value: number; sum: number; count: number },
  newest: number,
): number {
  switch (part.function) {
    case 'min':
      return Math.min(value, newest);
    case 'max':
      return Math.max(value, newest);
    case 'sum':
      return sum;
    case 'count':
      return count;
    case 'avg':
      return sum / count;
    case 'last':
      return newest;
  }
}
