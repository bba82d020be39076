import { Inject, Injectable } from '@nestjs/common';
import { IntakeMonitor } from '#metrics/intake/intake-monitor';
import type { Dimensions, Metric } from '#metrics/rules/metric';
import { MetricCatalogue } from '#metrics/series/catalogue.store';
import type { Delivery } from '#notifications/deliveries/delivery.entity';
import { DeliveryService } from '#notifications/deliveries/delivery.service';
import type { Silence } from '#notifications/silences/silence.entity';
import { SilenceService } from '#notifications/silences/silence.service';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { Database } from '#platform/database/database';
import { unique } from '#platform/rules/collections';
import { similarNames } from '#platform/rules/similar';
import { type AlarmView, viewsOf } from '../alarms/alarm.store';
import { type DefinitionWithActions, findDefinition } from '../definitions/definition.store';
import { findAlarmsToJudge } from '../evaluation/evaluation.store';
import { queriesOf, ReadingLoader } from '../evaluation/reading-loader';
import { type Part, selectorsOf } from '../rules/expression';
import { dimensionsOf } from '../rules/match-by';
import { mismatchesOf } from '../rules/mismatch';
import { recentWindows, type RecentWindow, windowsShown } from '../rules/recent-windows';
import { type Clock, nextClose } from '../rules/windows';
import {
  type AlarmChoice,
  type ChosenAlarm,
  findChosenAlarms,
  findMatchingSeries,
  findNearSeries,
} from './explanation.store';

/** Of series, of alarms and of deliveries. */
const SHOWN = 5;
const NAMES_COMPARED = 10_000;

export interface SelectorMatches {
  selector: Metric;
  count: number;
  matching: Metric[];
  near: (Metric & { mismatches: string[] })[];
}

export interface ExplainedAlarm extends AlarmView {
  dimensions: Dimensions;
  parts: { part: Part; windows: RecentWindow[] }[];
  silence?: Silence;
  deliveries: Delivery[];
}

export interface Explanation {
  definition: DefinitionWithActions;
  nextCloseAt: Date;
  selectors: SelectorMatches[];
  alarmCount: number;
  alarms: ExplainedAlarm[];
}

/** Gathers all that bears on whether a definition fires. It changes nothing. */
@Injectable()
export class AlarmExplainer {
  constructor(
    private readonly db: Database,
    private readonly catalogue: MetricCatalogue,
    private readonly readings: ReadingLoader,
    private readonly intake: IntakeMonitor,
    private readonly silences: SilenceService,
    private readonly deliveries: DeliveryService,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  async explain(tenantId: string, definitionId: string, choice: AlarmChoice): Promise<Explanation> {
    const definition = await findDefinition(this.db.sql, tenantId, definitionId);
    const now = Date.now();
    const lateAllowance = definition.lateAllowance ?? this.settings.lateAllowance;
    const clock = { now, lateAllowance, gaps: this.intake.gaps(now) };

    const { items: names } = await this.catalogue.names(tenantId, {}, { limit: NAMES_COMPARED });
    const selectors: SelectorMatches[] = [];
    for (const selector of selectorsOf(definition.tree)) {
      const narrowed = {
        ...selector,
        dimensions: { ...choice.dimensions, ...selector.dimensions },
      };
      selectors.push(await this.matchesOf(definition, narrowed, names));
    }
    const chosen = await findChosenAlarms(this.db, definition, choice, SHOWN);
    const alarms: ExplainedAlarm[] = [];
    for (const alarm of chosen) alarms.push(...(await this.explainAlarm(definition, alarm, clock)));
    const nextCloseAt = new Date(nextClose(definition.tree, clock));
    return { definition, nextCloseAt, selectors, alarmCount: chosen[0]?.total ?? 0, alarms };
  }

  private async matchesOf(
    { tenantId, matchBy }: DefinitionWithActions,
    selector: Metric,
    names: string[],
  ): Promise<SelectorMatches> {
    const options = { matchBy, limit: SHOWN };
    const matching = await findMatchingSeries(this.db, tenantId, selector, options);
    const similar = matching.length > 0 ? [] : similarNames(selector.name, names);
    const near = await findNearSeries(this.db, tenantId, selector, { ...options, similar });
    return {
      selector,
      count: matching[0]?.total ?? 0,
      matching: matching.map(({ name, dimensions }) => ({ name, dimensions })),
      near: near.map((each) => ({ ...each, mismatches: mismatchesOf(each, selector, matchBy) })),
    };
  }

  /** Empty if the alarm has just been deleted. */
  private async explainAlarm(
    { tenantId, id: definitionId, tree, actions }: DefinitionWithActions,
    { id, terms }: ChosenAlarm,
    clock: Clock,
  ): Promise<ExplainedAlarm[]> {
    const [view] = await viewsOf(this.db.sql, tenantId, [id]);
    const members = (await findAlarmsToJudge(this.db.sql, [id]))[0]?.alarms[0]?.[5];
    if (!view || !members) return [];
    const queries = queriesOf(tree, clock).map((query) => ({
      ...query,
      from: Math.min(query.from, windowsShown(query.part, clock).first * query.periodMs),
    }));
    const [readings = []] = await this.readings.load([{ queries, members }]);
    const parts = queries.map(({ part }, at) => ({
      part,
      windows: recentWindows(part, readings[at] ?? [], clock),
    }));
    const dimensions = dimensionsOf(terms);
    const subject = { tenantId, definitionId, dimensions, metrics: view.metrics };
    const methodIds = unique(Object.values(actions).flat());
    const silence = await this.silences.covering(subject);
    const deliveries = await this.deliveries.ofAlarm(tenantId, id, methodIds, SHOWN);
    return [{ ...view, dimensions, parts, silence, deliveries }];
  }
}
