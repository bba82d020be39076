// The entry of the thread that runs one replay, so that the API goes on taking metrics meanwhile.
import { parentPort, workerData } from 'node:worker_threads';
import type { TimeRange } from '#metrics/series/series-filter.store';
import { Refusal } from '#platform/errors';
import { type CsvOptions, readTrace } from '../csv/read-trace';
import { type AdvisedResult, replayAndAdvise } from '../rules/advice';
import type { Load, Scenario } from '../rules/scenario';
import type { Steps } from '../rules/timeline';
import { backtestTrace } from '../traces/trace-backtest';

export type ReplayJob = { scenario: Scenario } & (
  | { csv: string; options: CsvOptions; range: TimeRange }
  | { steps: Steps; demand: Float64Array; loads: Map<string, Load> }
);

export type ReplayOutcome =
  { result: AdvisedResult } | { refusal: Pick<Refusal, 'kind' | 'type' | 'message'> };

function run(job: ReplayJob): ReplayOutcome {
  try {
    return {
      result:
        'csv' in job
          ? backtestTrace(job.scenario, readTrace(job.csv, job.options), job.range)
          : replayAndAdvise(job.scenario, job.steps, job.demand, job.loads),
    };
  } catch (error) {
    if (error instanceof Refusal)
      return { refusal: { kind: error.kind, type: error.type, message: error.message } };
    throw error;
  }
}

parentPort?.postMessage(run(workerData as ReplayJob));
