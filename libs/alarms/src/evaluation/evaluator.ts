import { Inject, Injectable } from '@nestjs/common';
import { IntakeMonitor } from '#metrics/intake/intake-monitor';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { Database } from '#platform/database/database';
import { chunks } from '#platform/rules/collections';
import { type Expression, partsOf } from '../rules/expression';
import { type AlarmVerdict, judgeAlarm } from '../rules/judge';
import { reasonFor, recentLateData } from '../rules/reason';
import { type Clock, nextClose } from '../rules/windows';
import { type StateChange, TransitionRecorder } from '../transitions/transition-recorder';
import { type AlarmToJudge, findAlarmsToJudge } from './evaluation.store';
import { Precedence } from './precedence';
import { queriesOf, ReadingLoader } from './reading-loader';

/** With more, what a batch reads outlives the garbage collector's quick passes, and the heap grows. */
export const ALARMS_AT_ONCE = 250;
/** In a flood, the first notifications leave while the later changes are still being recorded. */
const CHANGES_AT_ONCE = 125;
/** More than this many at a time are bulk work. */
const MOST_URGENT = 50;
const MAX_ATTEMPTS = 3;

interface Judgement {
  alarm: AlarmToJudge;
  tree: Expression;
  clock: Clock;
  verdict: AlarmVerdict;
}

/** Judges alarms in bulk. Those whose verdicts stand cost two reads between them, and no write. */
@Injectable()
export class Evaluator {
  private readonly precedence = new Precedence();

  constructor(
    private readonly db: Database,
    private readonly readings: ReadingLoader,
    private readonly recorder: TransitionRecorder,
    private readonly intake: IntakeMonitor,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  async evaluate(alarmIds: readonly string[]): Promise<void> {
    for (const ids of chunks(alarmIds, ALARMS_AT_ONCE)) await this.record(await this.judge(ids));
  }

  /** For alarms that a measurement may just have changed. */
  evaluateFirst(alarmIds: readonly string[]): Promise<void> {
    const evaluation = this.evaluate(alarmIds);
    return alarmIds.length > MOST_URGENT ? evaluation : this.precedence.first(evaluation);
  }

  /** Fires those that were in breach at a past close. They are then judged as they are now. */
  async recordBreachesAt(alarmIds: string[], time: number): Promise<void> {
    const judgements = await this.judge(alarmIds, time);
    await this.record(
      judgements.filter(
        ({ alarm: [, state], verdict }) => verdict.state === 'ALARM' && state !== 'ALARM',
      ),
    );
  }

  /** Undefined if the alarm is gone. */
  async evaluateOne(
    alarmId: string,
  ): Promise<(StateChange & { judgedAt: number; nextCloseAt: number }) | undefined> {
    const [judgement] = await this.judge([alarmId]);
    if (!judgement) return undefined;
    await this.record([judgement]);
    const { tree, clock } = judgement;
    return { ...describe(judgement), judgedAt: clock.now, nextCloseAt: nextClose(tree, clock) };
  }

  /**
   * What changed is judged again. Another watcher may have won the write, or a measurement may have
   * come in that was checked against the old state and found to change nothing.
   */
  private async record(judgements: Judgement[], attempt = 1): Promise<void> {
    const changes = judgements.filter(isChange).map(describe);
    if (changes.length === 0) return;
    for (const some of chunks(changes, CHANGES_AT_ONCE)) {
      if (changes.length > MOST_URGENT) await this.precedence.giveWay();
      await this.db.prepared.transaction((tx) => this.recorder.record(tx, some));
    }
    if (attempt < MAX_ATTEMPTS)
      await this.record(await this.judge(changes.map(({ id }) => id)), attempt + 1);
  }

  private async judge(alarmIds: string[], asOf?: number): Promise<Judgement[]> {
    const isBulk = alarmIds.length > MOST_URGENT;
    if (isBulk) await this.precedence.giveWay();
    const definitions = await findAlarmsToJudge(this.db.prepared.sql, alarmIds);
    if (isBulk) await this.precedence.giveWay();
    const now = asOf ?? Date.now();
    const gaps = this.intake.gaps(now);
    const all = definitions.flatMap(({ tree, lateAllowance, alarms }) => {
      const clock = { now, gaps, lateAllowance: lateAllowance ?? this.settings.lateAllowance };
      const queries = queriesOf(tree, clock);
      return alarms.map((alarm) => ({ alarm, tree, clock, queries, members: alarm[5] }));
    });
    const readings = await this.readings.load(all);
    return all.map(({ alarm, tree, clock }, index) => {
      const [, , partStates] = alarm;
      return {
        alarm,
        tree,
        clock,
        verdict: judgeAlarm(tree, readings[index] ?? [], partStates, clock),
      };
    });
  }
}

function isChange({ alarm: [, state, partStates], verdict }: Judgement): boolean {
  return (
    (verdict.state ?? state) !== state ||
    verdict.parts.some((part, at) => part.state !== (partStates[at] ?? null))
  );
}

function describe({ alarm, tree, clock, verdict }: Judgement): StateChange {
  const [id, oldState, , version, late] = alarm;
  const state = verdict.state ?? oldState;
  const subAlarms = partsOf(tree).flatMap((part, at) => {
    const own = verdict.parts[at];
    return own ? { part, ...own } : [];
  });
  const lateData =
    late && recentLateData({ lateAt: new Date(late[0]), lateSeconds: late[1] }, clock.now);
  const reason = state === oldState ? '' : reasonFor(state, subAlarms, lateData?.seconds);
  const partStates = verdict.parts.map((part) => part.state);
  return { id, version, oldState, state, partStates, subAlarms, reason };
}
