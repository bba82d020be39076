import { partsOf, type Expression, type Part } from './expression';
import {
  allowanceMs,
  interruptedWindows,
  windowsOf,
  type Clock,
  type WindowRange,
} from './windows';

export const ALARM_STATES = ['OK', 'ALARM', 'UNDETERMINED'] as const;
export type AlarmState = (typeof ALARM_STATES)[number];

/** A part's function over one window that has data. For `last`, the newest measurement. */
export interface Reading {
  window: number;
  value: number;
  /** For `last`: its series has ended, with its server or by a stale marker. */
  hasEnded?: boolean;
}

export interface PartVerdict {
  /** Null until the part has had a state. */
  state: AlarmState | null;
  /** What it rests on, oldest first. */
  values: number[];
}

export interface AlarmVerdict {
  /** Null if nothing can be decided yet. */
  state: AlarmState | null;
  parts: PartVerdict[];
}

export function breaches({ comparison, threshold }: Part, value: number): boolean {
  if (comparison === '>') return value > threshold;
  if (comparison === '>=') return value >= threshold;
  return comparison === '<' ? value < threshold : value <= threshold;
}

/**
 * The state that a part can reach before its window closes. Once one sample breaches `max(cpu) > 90`,
 * no later sample can lower the maximum. Likewise a count only rises, and a minimum only falls.
 */
function provableEarly(part: Part): AlarmState | undefined {
  const isUpper = part.comparison === '>' || part.comparison === '>=';
  if (part.function === 'max' || part.function === 'count') return isUpper ? 'ALARM' : 'OK';
  if (part.function === 'min') return isUpper ? 'OK' : 'ALARM';
  return undefined;
}

/** The state that one arriving measurement could bring a part to before its window closes. */
export function stateHintedBy(part: Part, value: number): AlarmState | undefined {
  const early = provableEarly(part);
  if (part.function === 'count') return early;
  const own = breaches(part, value) ? 'ALARM' : 'OK';
  return part.function === 'last' || own === early ? own : undefined;
}

/** Whether a measurement arrives after its window could still bring the part to ALARM. */
export function isTooLate(part: Part, timestamp: number, clock: Clock): boolean {
  if (part.function === 'last') return false;
  const periodMs = part.period * 1000;
  const windowsKept = provableEarly(part) === 'ALARM' ? part.times : 0;
  const closesAt =
    (Math.floor(timestamp / periodMs) + 1 + windowsKept) * periodMs + allowanceMs(part, clock);
  return closesAt <= clock.now;
}

/** Judges a part by its readings, oldest first. With no state in the verdict, it keeps its own. */
export function judgePart(part: Part, readings: readonly Reading[], clock: Clock): PartVerdict {
  const range = windowsOf(part, clock);
  const { first, lastClosed, last } = range;
  if (part.function === 'last') {
    const newest = readings.at(-1);
    if (!newest) return { state: part.deterministic ? 'OK' : null, values: [] };
    if (newest.hasEnded && newest.window < first)
      return { state: stateWithoutData(part, [], range, clock), values: [] };
    return { state: breaches(part, newest.value) ? 'ALARM' : 'OK', values: [newest.value] };
  }

  const known = readings.filter(({ window }) => window >= first && window <= last);
  const recent = known.filter(({ window }) => window > lastClosed - part.times);
  const early = judgeEarly(part, recent);
  if (early) return early;

  const interrupted = interruptedWindows(range, clock.gaps ?? []);
  const values = valuesOf(
    recent.filter(
      ({ window, value }) =>
        window <= lastClosed && (!interrupted.has(window) || holdsIfPartial(part, value)),
    ),
  );
  if (values.some((value) => !breaches(part, value))) return { state: 'OK', values };
  if (values.length === part.times) return { state: 'ALARM', values };
  return { state: stateWithoutData(part, known, range, clock), values };
}

/** Whether the measurements that a window missed could not have changed which side of the threshold it is on. */
function holdsIfPartial(part: Part, value: number): boolean {
  if (part.function === 'avg') return true;
  const isAbove = breaches(part, value) === part.comparison.startsWith('>');
  return part.function === 'min' ? !isAbove : isAbove;
}

/** An empty window is evidence only if Headroom was taking measurements in at the time. */
function stateWithoutData(
  part: Part,
  known: readonly Reading[],
  range: WindowRange,
  { gaps = [] }: Clock,
): AlarmState | null {
  if (!part.deterministic) {
    const interrupted = interruptedWindows(
      range,
      gaps.filter(({ isProlonged }) => !isProlonged),
    );
    return known.length === 0 && interrupted.size < part.times ? 'UNDETERMINED' : null;
  }
  const first = range.lastClosed - part.times + 1;
  const notEmpty = interruptedWindows({ ...range, first }, gaps);
  for (const { window } of known)
    if (window >= first && window <= range.lastClosed) notEmpty.add(window);
  return notEmpty.size < part.times ? 'OK' : null;
}

function judgeEarly(part: Part, recent: readonly Reading[]): PartVerdict | undefined {
  const provable = provableEarly(part);
  if (provable === 'OK') {
    const proof = recent.findLastIndex(({ value }) => !breaches(part, value));
    if (proof >= 0)
      return { state: 'OK', values: valuesOf(recent.slice(0, proof + 1).slice(-part.times)) };
  }
  if (provable === 'ALARM') {
    let run: Reading[] = [];
    for (const reading of recent) {
      if (run.at(-1)?.window !== reading.window - 1) run = [];
      if (breaches(part, reading.value)) run.push(reading);
      if (run.length === part.times) return { state: 'ALARM', values: valuesOf(run) };
    }
  }
  return undefined;
}

/** Judges an alarm. `readings` and `previous` have an entry for each part, from left to right. */
export function judgeAlarm(
  expression: Expression,
  readings: readonly (readonly Reading[])[],
  previous: readonly (AlarmState | null)[],
  clock: Clock,
): AlarmVerdict {
  const parts = partsOf(expression).map((part, index) => {
    const { state, values } = judgePart(part, readings[index] ?? [], clock);
    return { state: state ?? previous[index] ?? null, values };
  });
  const states = parts.map(({ state }) => state);
  if (states.includes(null)) return { state: null, parts };
  if (states.includes('UNDETERMINED')) return { state: 'UNDETERMINED', parts };

  const holds = (node: Expression): boolean => {
    if (!('operands' in node)) return states.shift() === 'ALARM';
    const results = node.operands.map(holds);
    return node.operator === 'and' ? results.every(Boolean) : results.some(Boolean);
  };
  return { state: holds(expression) ? 'ALARM' : 'OK', parts };
}

function valuesOf(readings: readonly Reading[]): number[] {
  return readings.map(({ value }) => value);
}
