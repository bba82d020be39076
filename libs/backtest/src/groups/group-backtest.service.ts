import { Inject, Injectable } from '@nestjs/common';
import { LessThanOrEqual } from 'typeorm';
import { readExpression } from '#alarms/definitions/read-expression';
import { resolveGroupNames } from '#alarms/definitions/resolve-group-names';
import { type Metric, metricKey, printMetric } from '#metrics/rules/metric';
import type { TimeRange } from '#metrics/series/series-filter.store';
import { type Settings, SETTINGS } from '#platform/config/settings';
import { Database } from '#platform/database/database';
import { invalid } from '#platform/errors';
import { CapacityPoint } from '#scaling/capacity/capacity-point.entity';
import { findGroup } from '#scaling/groups/group.store';
import { requireOrderedBounds } from '#scaling/groups/ordered-bounds';
import { PlacementService } from '#scaling/groups/placement.service';
import type { GroupRef } from '#scaling/messages';
import { Policy } from '#scaling/policies/policy.entity';
import { type PolicyDraft, requireSoundTimezone } from '#scaling/policies/policy.service';
import type { Pricing } from '#scaling/rules/billing';
import { isPercentage } from '#scaling/rules/tracking-args';
import type { CsvOptions } from '../csv/read-trace';
import type { StoredSeries } from '../history/stored-history';
import { StoredHistory } from '../history/stored-history';
import type { AdvisedResult } from '../rules/advice';
import {
  limitsOf,
  type Load,
  metricsOf,
  type Scenario,
  stepMsOf,
  trackingOf,
  workOf,
} from '../rules/scenario';
import { DEFAULT_SPAN_MS } from '../rules/timeline';
import { BacktestSlots, replayInThread } from '../runs/backtest-slots';
import { planSteps } from '../runs/plan-steps';
import type { ReplayJob } from '../runs/replay-thread';
import { findWiring } from './stored-wiring';
import { type AlarmWiring, wire } from './wiring';

/** Whatever is left out is the group's own. */
export interface BacktestDraft
  extends
    TimeRange,
    Pricing,
    Pick<Scenario, 'adviceFor' | 'bootTime' | 'metric' | 'capacity' | 'initialSize' | 'step'> {
  configuration?: Partial<Omit<Scenario['group'], 'id'>>;
  policies?: PolicyDraft[];
  alarms?: (Omit<AlarmWiring, 'tree'> & { expression: string })[];
  csv?: string;
  csvOptions: CsvOptions;
}

@Injectable()
export class GroupBacktestService {
  constructor(
    private readonly db: Database,
    private readonly history: StoredHistory,
    private readonly placements: PlacementService,
    private readonly slots: BacktestSlots,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  async run(ref: GroupRef, draft: BacktestDraft): Promise<AdvisedResult> {
    const scenario = await this.scenarioOf(ref, draft);
    const { csv, csvOptions, from, to } = draft;
    return this.slots.take(async () =>
      replayInThread(
        csv === undefined
          ? await this.fromHistory(ref, scenario, draft)
          : { scenario, csv, options: csvOptions, range: { from, to } },
      ),
    );
  }

  private async scenarioOf(ref: GroupRef, draft: BacktestDraft): Promise<Scenario> {
    const own = await findGroup(this.db.sql, ref);
    const group = { id: own.id, ...limitsOf(own), ...draft.configuration };
    requireOrderedBounds(group);
    const stored = await this.db.sql.find(Policy, { where: ref, order: { position: 'ASC' } });
    draft.policies?.forEach((policy) => requireSoundTimezone(policy, stored));
    const policies = draft.policies ?? stored;
    const expressions: string[] = [];
    for (const { expression } of draft.alarms ?? [])
      expressions.push(await resolveGroupNames(this.db.sql, ref.tenantId, expression));
    const proposed = draft.alarms?.map((alarm, index) => {
      const unknown = alarm.actions.find(
        ({ policy }) => !policies.some(({ name, adjustment }) => adjustment && name === policy),
      );
      if (unknown)
        throw invalid(
          `alarms[${index}].policy`,
          `no policy that an alarm can execute is named "${unknown.policy}"`,
        );
      return {
        ...alarm,
        tree: readExpression(
          expressions[index] ?? '',
          this.settings.periodStep,
          `alarms[${index}].expression`,
        ),
      };
    });
    const alarms = wire(
      proposed ?? (await findWiring(this.db.sql, ref.tenantId, stored)),
      policies,
    );
    const { bootTime, metric, capacity, initialSize, step, adviceFor } = draft;
    const pricing = this.placements.pricingOf(own);
    return {
      billingUnit: draft.billingUnit ?? pricing.billingUnit,
      price: draft.price ?? pricing.price,
      currency: draft.currency ?? pricing.currency,
      adviceFor,
      group,
      policies,
      alarms,
      lateAllowance: this.settings.lateAllowance,
      bootTime,
      metric,
      capacity,
      initialSize,
      step,
    };
  }

  private async fromHistory(
    ref: GroupRef,
    scenario: Scenario,
    { to = Date.now(), from = to - DEFAULT_SPAN_MS }: TimeRange,
  ): Promise<ReplayJob> {
    const sources: { metric: Metric; series: StoredSeries[] }[] = [];
    for (const metric of metricsOf(scenario))
      sources.push({ metric, series: await this.history.series(ref.tenantId, metric, from, to) });
    const [main] = sources;
    if (!main)
      throw invalid(
        'metric',
        'is required to stand for the demand, since no policy or alarm reads one. Or send a csv',
      );
    if (main.series.length === 0)
      throw invalid('from', `${printMetric(main.metric)} has no measurements in that time`);

    const stepMs = stepMsOf(scenario);
    const start = Math.min(...main.series.map(({ first }) => first));
    const end = Math.max(...main.series.map(({ last }) => last));
    const steps = planSteps(
      Math.max(from, start - stepMs + 1),
      Math.min(to, end + stepMs),
      stepMs,
      workOf(scenario, stepMs),
    );
    const loads = new Map<string, Load>();
    for (const { metric, series } of sources) {
      const isTotal =
        trackingOf(scenario, metric.name)?.total ??
        !series.some(({ dimensions }) => dimensions.hostname);
      loads.set(metricKey(metric), {
        ...(await this.history.load(series, steps)),
        isTotal,
        saturation: isPercentage(metric.name) ? 100 : undefined,
      });
    }
    const then = await this.db.sql.findOne(CapacityPoint, {
      where: { groupId: ref.groupId, time: LessThanOrEqual(new Date(start)) },
      order: { time: 'DESC' },
    });
    const demand = loads.get(metricKey(main.metric))?.values ?? new Float64Array();
    return {
      scenario: { ...scenario, initialSize: scenario.initialSize ?? then?.desired },
      steps,
      demand,
      loads,
    };
  }
}
