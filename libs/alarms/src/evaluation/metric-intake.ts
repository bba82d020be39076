import { Inject, Injectable } from '@nestjs/common';
import { MeasurementStore, type StoredSample } from '#metrics/measurements/measurement.store';
import type { Sample } from '#metrics/rules/metric';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { Database } from '#platform/database/database';
import { unique } from '#platform/rules/collections';
import { DefinitionCache } from '../definitions/definition-cache';
import type { DefinitionIndex, Selector } from '../definitions/definition-index';
import { storeAndFindRevision } from '../definitions/revision.store';
import { Binder, type NewSeriesMatch } from '../members/binder';
import { type LateSeries, noteLateData } from '../members/member.store';
import { isTooLate, stateHintedBy } from '../rules/judge';
import type { Clock } from '../rules/windows';
import { findAlarmsHintedAt, type Hint } from './evaluation.store';
import { Evaluator } from './evaluator';

/** A sender that is always late costs one write in this time for each series. */
const LATE_NOTE_INTERVAL_MS = 60_000;
const LARGEST_LATE_SECONDS = 2 ** 31 - 1;

/** Stores measurements and lets alarms see them. Most can change nothing, and cost no query. */
@Injectable()
export class MetricIntake {
  constructor(
    private readonly db: Database,
    private readonly measurements: MeasurementStore,
    private readonly definitions: DefinitionCache,
    private readonly binder: Binder,
    private readonly evaluator: Evaluator,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  /** When this resolves the samples are committed, and so is any transition that they cause. */
  async accept(tenantId: string, samples: readonly Sample[]): Promise<void> {
    const arrival = { now: Date.now(), lateAllowance: this.settings.lateAllowance };
    const prepared = await this.measurements.prepare(tenantId, samples);
    if (prepared.length === 0) return;
    const revision = await storeAndFindRevision(this.db.prepared.sql, tenantId, prepared);
    const index = await this.definitions.at(tenantId, revision);
    const { newMatches, hints, late } = classify(prepared, index, arrival);
    // Known alarms first: a breach must not wait for a batch full of new hosts.
    await this.evaluator.evaluateFirst(
      await findAlarmsHintedAt(this.db.prepared.sql, tenantId, hints),
    );
    await this.evaluator.evaluate(unique(await this.binder.bind(tenantId, newMatches)));
    if (newMatches.length > 0) {
      // Another request may have been binding the same series during the first evaluation.
      await this.evaluator.evaluate(
        await findAlarmsHintedAt(this.db.prepared.sql, tenantId, hints),
      );
    }
    if (late.length > 0) await noteLateData(this.db.sql, tenantId, late);
  }
}

/** The samples come sorted by series and time. */
function classify(
  samples: StoredSample[],
  index: DefinitionIndex,
  arrival: Clock,
): { newMatches: NewSeriesMatch[]; hints: Hint[]; late: LateSeries[] } {
  const late: LateSeries[] = [];
  const newMatches: NewSeriesMatch[] = [];
  const hints = new Map<string, Hint>();
  const isLate = latenessAt(arrival);
  let previousId: number | undefined;
  for (const { series, timestamp, value } of samples) {
    for (const match of index.match(series)) {
      const { selector, terms } = match;
      match.isBound ||= selector.bound.has(series);
      if (series.id !== previousId && !match.isBound) {
        newMatches.push({ selector, terms, series, timestamp });
      }
      if (
        isLate(selector, timestamp) &&
        arrival.now - (selector.lateNotedAt.get(series) ?? 0) >= LATE_NOTE_INTERVAL_MS
      ) {
        selector.lateNotedAt.set(series, arrival.now);
        const seconds = Math.min(
          LARGEST_LATE_SECONDS,
          Math.round((arrival.now - timestamp) / 1000),
        );
        late.push({ seriesId: series.id, definitionId: selector.definition.id, seconds });
      }
      for (const { part, position } of selector.parts) {
        const state = stateHintedBy(part, value);
        if (!state) continue;
        const hint = { seriesId: series.id, definitionId: selector.definition.id, position, state };
        hints.set(`${series.id} ${hint.definitionId} ${position} ${state}`, hint);
      }
    }
    previousId = series.id;
  }
  return { newMatches, hints: [...hints.values()], late };
}

/** A time that is in time for a selector answers for all later ones. */
function latenessAt(arrival: Clock): (selector: Selector, timestamp: number) => boolean {
  const inTimeFrom = new Map<Selector, number>();
  return (selector, timestamp) => {
    if (timestamp >= (inTimeFrom.get(selector) ?? Infinity)) return false;
    const { lateAllowance } = selector.definition;
    const clock = lateAllowance === null ? arrival : { now: arrival.now, lateAllowance };
    if (selector.parts.some(({ part }) => isTooLate(part, timestamp, clock))) return true;
    inTimeFrom.set(selector, timestamp);
    return false;
  };
}
