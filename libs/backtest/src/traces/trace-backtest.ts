import { metricKey } from '#metrics/rules/metric';
import type { TimeRange } from '#metrics/series/series-filter.store';
import { invalid } from '#platform/errors';
import { isPercentage } from '#scaling/rules/tracking-args';
import { type AdvisedResult, replayAndAdvise } from '../rules/advice';
import {
  capacityOf,
  type Load,
  metricsOf,
  type Scenario,
  stepMsOf,
  trackingOf,
  workOf,
} from '../rules/scenario';
import { holdSamples, type Trace } from '../rules/timeline';
import { planSteps } from '../runs/plan-steps';

/** Counts and sums of a trace assume the pace of the Monasca agent. */
const ASSUMED_INTERVAL_MS = 30_000;

/** Replays a trace of the whole group's demand. Every metric that the rules read follows it. */
export function backtestTrace(
  scenario: Scenario,
  trace: Trace & { reading?: string[] },
  { from = -Infinity, to = Infinity }: TimeRange = {},
): AdvisedResult {
  if (scenario.adviceFor && metricsOf(scenario).length === 0)
    throw invalid('metric', 'is required for advice, since no policy or alarm reads one');
  const stepMs = stepMsOf(scenario);
  const steps = planSteps(
    Math.max(from, trace.times[0] ?? 0),
    Math.min(to, trace.times.at(-1) ?? 0),
    stepMs,
    workOf(scenario, stepMs),
  );
  const values = holdSamples(trace, steps);
  const loads = metricsOf(scenario).map((metric): [string, Load] => [
    metricKey(metric),
    {
      values,
      isTotal: trackingOf(scenario, metric.name)?.total ?? false,
      saturation: isPercentage(metric.name) ? capacityOf(scenario) : undefined,
      intervalMs: ASSUMED_INTERVAL_MS,
    },
  ]);
  return { ...replayAndAdvise(scenario, steps, values, new Map(loads)), csvReading: trace.reading };
}
