import { metricKey } from '#metrics/rules/metric';
import { type Tracking, TRACKING_DEFAULTS } from '#scaling/rules/tracking-args';
import { type BacktestResult, replay } from './replay';
import { type Load, metricsOf, type ReplayedPolicy, type Scenario } from './scenario';
import type { Steps } from './timeline';

/** Targets, as shares of the capacity. With the refinements, they come to `MOST_CANDIDATES`. */
const SHARES = [0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];
const REFINEMENTS = 2;
const PATIENT_SCALE_IN_WINDOW = 1800;
/** Within this much of the lowest bill, fewer scalings decide. */
const SAME_BILL = 1.01;

export interface Candidate extends Pick<
  BacktestResult,
  'serverHours' | 'billedHours' | 'cost' | 'overloadedShare' | 'scalings'
> {
  policy: ReplayedPolicy & { tracking: Tracking };
}

export interface Advice {
  overloadedPercent: number;
  /** The name of the policy whose place a candidate would take. */
  replaces: string | null;
  /** Cheapest first. */
  candidates: (Candidate & { suggested: boolean })[];
}

export type AdvisedResult = BacktestResult & { advice?: Advice; csvReading?: string[] };

/** Replays a scenario and, if it asks for advice, other settings for the policy that tracks its demand. */
export function replayAndAdvise(
  scenario: Scenario,
  steps: Steps,
  demand: Float64Array,
  loads: ReadonlyMap<string, Load>,
): AdvisedResult {
  const present = replay(scenario, steps, demand, loads);
  const [metric] = metricsOf(scenario);
  const load = metric && loads.get(metricKey(metric));
  if (!scenario.adviceFor || !load) return present;

  const { overloadedPercent } = scenario.adviceFor;
  const own = scenario.policies.find(({ tracking }) => tracking?.metric === metric.name);
  const { target, objective, ...args } = own?.tracking ?? {
    ...TRACKING_DEFAULTS,
    metric: metric.name,
    dimensions: metric.dimensions,
    total: load.isTotal,
  };
  const bare = own ?? {
    name: `track ${metric.name}`.slice(0, 64),
    cooldown: 0,
    adjustment: null,
    bounds: null,
    schedule: null,
  };
  // In the metric's own unit, which a percentage makes differ from the demand's.
  const capacity =
    load.saturation && !load.isTotal
      ? (100 * present.capacity) / load.saturation
      : present.capacity;
  const tryOut = (settings: Partial<Tracking>): Candidate => {
    const policy = { ...bare, dryRun: false, tracking: { ...args, ...settings } };
    // Alarms name policies by their places, so those stay.
    const policies = own
      ? scenario.policies.map((each) => (each === own ? policy : each))
      : [...scenario.policies, policy];
    const measures = {
      metric: metric.name,
      capacity: present.capacity,
      initialSize: present.timeline[0]?.serving,
    };
    const { serverHours, billedHours, cost, overloadedShare, scalings } = replay(
      { ...scenario, ...measures, policies },
      steps,
      demand,
      loads,
    );
    return { policy, serverHours, billedHours, cost, overloadedShare, scalings };
  };
  const isWithinBudget = ({ overloadedShare }: Candidate): boolean =>
    100 * overloadedShare <= overloadedPercent;

  const candidates = [tryOut({ objective: { overloadedPercent, capacity } })];
  for (const scaleInWindow of new Set([
    args.scaleInWindow,
    Math.max(args.scaleInWindow, PATIENT_SCALE_IN_WINDOW),
  ])) {
    const passes = (share: number): boolean => {
      const candidate = tryOut({
        target: Number((share * capacity).toPrecision(3)),
        scaleInWindow,
      });
      candidates.push(candidate);
      return isWithinBudget(candidate);
    };
    let highest = SHARES.filter(passes).at(-1) ?? 0.2;
    for (let round = 1; round <= REFINEMENTS; round++) {
      const share = highest + 0.1 / 2 ** round;
      if (passes(share)) highest = share;
    }
  }

  candidates.sort((a, b) => a.billedHours - b.billedHours);
  const suggested = choose(candidates, candidates.filter(isWithinBudget));
  const marked = candidates.map((each) => ({ ...each, suggested: each === suggested }));
  return {
    ...present,
    advice: { overloadedPercent, replaces: own?.name ?? null, candidates: marked },
  };
}

/** Where none keeps to the budget, the least overloaded. Both lists have the cheapest first. */
function choose(all: Candidate[], withinBudget: Candidate[]): Candidate | undefined {
  const [cheapest] = withinBudget;
  if (!cheapest) return all.toSorted((a, b) => a.overloadedShare - b.overloadedShare)[0];
  return withinBudget
    .filter(({ billedHours }) => billedHours <= SAME_BILL * cheapest.billedHours)
    .sort((a, b) => a.scalings - b.scalings)[0];
}
