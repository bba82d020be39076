import { Controller, Get, Param } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { z } from 'zod';
import { AlarmExplainer, type ExplainedAlarm } from '#alarms/explanation/alarm-explainer';
import { printExpression } from '#alarms/rules/print';
import { isUuid } from '#platform/validation';
import { TenantId } from '../http/access';
import { Operation, QueryOf } from '../http/described';
import { deliveryView } from './delivery-view';
import { dimensionFilters } from './requests/common';
import { explanation } from './responses';
import { lateDataView, MonascaViews, type Response } from './views';

const choiceQuery = z.object({
  alarm_id: z.string().refine(isUuid, "must be an alarm's id").optional(),
  dimensions: dimensionFilters
    .refine(
      (filters) => filters.every(({ values }) => values.length === 1),
      'needs one value for each key, as in hostname:web-1',
    )
    .optional(),
});

@ApiTags('Alarm definitions')
@Controller('v2.0/alarm-definitions/:id/explanation')
export class ExplanationController {
  constructor(
    private readonly explainer: AlarmExplainer,
    private readonly views: MonascaViews,
  ) {}

  @Get()
  @Operation(
    "Show which series match a definition and which nearly do, and up to five alarms' windows, silences and deliveries",
    200,
    explanation,
  )
  async get(
    @TenantId() tenantId: string,
    @Param('id') id: string,
    @QueryOf(choiceQuery) query: z.infer<typeof choiceQuery>,
  ): Promise<Response<'explanation'>> {
    const pairs = (query.dimensions ?? []).map(({ key, values }) => [key, values.join()] as const);
    const choice = { alarmId: query.alarm_id, dimensions: Object.fromEntries(pairs) };
    const found = await this.explainer.explain(tenantId, id, choice);
    return {
      alarm_definition: this.views.definition(found.definition),
      next_evaluation_timestamp: found.nextCloseAt.toISOString(),
      selectors: found.selectors.map(({ selector, count, matching, near }) => ({
        ...selector,
        match_count: count,
        matches: matching,
        near_matches: near,
      })),
      alarm_count: found.alarmCount,
      alarms: found.alarms.map((alarm) => this.view(alarm)),
    };
  }

  private view(alarm: ExplainedAlarm): Response<'explainedAlarm'> {
    const { id, state, state_updated_timestamp } = this.views.alarm(alarm);
    const { dimensions, parts, silence, deliveries } = alarm;
    return {
      id,
      state,
      state_updated_timestamp,
      late_data: lateDataView(alarm),
      dimensions,
      thresholds: parts.map(({ part, windows }) => ({
        expression: printExpression(part),
        windows: windows.map(({ start, end, value, isBreach, isOpen, isInterrupted }) => ({
          start_time: new Date(start).toISOString(),
          end_time: new Date(end).toISOString(),
          value,
          breach: isBreach,
          open: isOpen,
          interrupted: isInterrupted,
        })),
      })),
      silence: silence
        ? {
            id: silence.id,
            end_time: silence.endsAt.toISOString(),
            comment: silence.comment,
            created_by: silence.createdBy,
          }
        : null,
      deliveries: deliveries.map((each) => ({ ...deliveryView(each), method_id: each.methodId })),
    };
  }
}
