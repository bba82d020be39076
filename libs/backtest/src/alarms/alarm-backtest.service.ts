import { setImmediate } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import { readExpression } from '#alarms/definitions/read-expression';
import { type Expression, selectorIndexes, selectorsOf } from '#alarms/rules/expression';
import type { AlarmState } from '#alarms/rules/judge';
import { assign, type Candidate, dimensionsOf, termsOf } from '#alarms/rules/match-by';
import type { Dimensions } from '#metrics/rules/metric';
import type { TimeRange } from '#metrics/series/series-filter.store';
import { SETTINGS, type Settings } from '#platform/config/settings';
import type { Cell } from '../history/stored-history';
import { StoredHistory } from '../history/stored-history';
import { AlarmReplay, beatsOf } from '../rules/alarm-replay';
import { alarmWorkOf } from '../rules/scenario';
import { commonStepMs, DEFAULT_SPAN_MS, MAX_WORK, type Steps } from '../rules/timeline';
import { BacktestSlots } from '../runs/backtest-slots';
import { planSteps } from '../runs/plan-steps';

const MOST_ALARMS = 100;
const TRANSITIONS_KEPT = 200;
/** Other requests get their turn in between. */
const STEPS_AT_A_STRETCH = 1000;

export interface AlarmBacktestDraft extends TimeRange {
  expression: string;
  matchBy: string[];
  lateAllowance?: number;
}

export interface ReplayedAlarm {
  dimensions: Dimensions;
  firings: number;
  alarmSeconds: number;
  /** The latest, oldest first. */
  transitions: { time: number; oldState: AlarmState; newState: AlarmState; reason: string }[];
}

export interface AlarmBacktest {
  tree: Expression;
  steps: Steps;
  /** How many alarms the definition would have made. Only the first are replayed. */
  count: number;
  alarms: ReplayedAlarm[];
}

type Member = Candidate & { id: number };

/** Tells when a definition would have fired, on the stored measurements. */
@Injectable()
export class AlarmBacktestService {
  constructor(
    private readonly history: StoredHistory,
    private readonly slots: BacktestSlots,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  run(
    tenantId: string,
    {
      expression,
      matchBy,
      lateAllowance = this.settings.lateAllowance,
      to = Date.now(),
      from = to - DEFAULT_SPAN_MS,
    }: AlarmBacktestDraft,
  ): Promise<AlarmBacktest> {
    const tree = readExpression(expression, this.settings.periodStep);
    return this.slots.take(async () => {
      const members: Member[] = [];
      let start = to;
      const selectors = selectorsOf(tree);
      for (const [selector, metric] of selectors.entries()) {
        for (const series of await this.history.series(tenantId, metric, from, to)) {
          const terms = termsOf(series, matchBy);
          if (terms) members.push({ id: series.id, selector, terms, isNew: true });
          start = Math.min(start, series.first);
        }
      }
      const found = assign(selectors.length, members, []).sort((a, b) =>
        a.terms.join().localeCompare(b.terms.join(), 'en', { numeric: true }),
      );

      const stepMs = commonStepMs(beatsOf(tree, lateAllowance));
      const work = alarmWorkOf(tree);
      const steps = planSteps(Math.min(start, to - stepMs) - stepMs + 1, to, stepMs, work);
      const alarms: ReplayedAlarm[] = [];
      for (const { terms, joining } of found.slice(
        0,
        Math.min(MOST_ALARMS, MAX_WORK / work / steps.count),
      )) {
        alarms.push({
          dimensions: dimensionsOf(terms),
          ...(await this.replayOne(tree, lateAllowance, joining, steps)),
        });
      }
      return { tree, steps, count: found.length, alarms };
    });
  }

  private async replayOne(
    tree: Expression,
    lateAllowance: number | undefined,
    members: Member[],
    steps: Steps,
  ): Promise<Omit<ReplayedAlarm, 'dimensions'>> {
    const alarm = new AlarmReplay(tree, lateAllowance);
    const selectors = selectorIndexes(tree);
    const queues: Cell[][] = [];
    for (const [position, part] of alarm.parts.entries()) {
      const ids = members
        .filter(({ selector }) => selector === selectors[position])
        .map(({ id }) => id);
      const [cells = []] = await this.history.cells([ids], part.function, steps);
      queues.push(cells.reverse());
    }

    const result: Omit<ReplayedAlarm, 'dimensions'> = {
      firings: 0,
      alarmSeconds: 0,
      transitions: [],
    };
    for (let step = 0; step < steps.count; step++) {
      if (step % STEPS_AT_A_STRETCH === 0) await setImmediate();
      const time = steps.from + (step + 1) * steps.stepMs;
      if (alarm.state === 'ALARM') result.alarmSeconds += steps.stepMs / 1000;
      queues.forEach((queue, position) => {
        const cell = queue.at(-1)?.step === step ? queue.pop() : undefined;
        if (cell) alarm.feed(position, time - steps.stepMs, cell.value, cell.count);
      });
      const oldState = alarm.state;
      if (!alarm.changesAt(time)) continue;
      if (alarm.state === 'ALARM') result.firings++;
      if (
        result.transitions.push({ time, oldState, newState: alarm.state, reason: alarm.reason }) >
        TRANSITIONS_KEPT
      )
        result.transitions.shift();
    }
    return result;
  }
}
