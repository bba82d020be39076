import { Inject, Injectable } from '@nestjs/common';
import type { z } from 'zod';
import type { AlarmView } from '#alarms/alarms/alarm.store';
import type { DefinitionWithActions } from '#alarms/definitions/definition.store';
import { type Expression, isDeterministic, type Part } from '#alarms/rules/expression';
import { printExpression } from '#alarms/rules/print';
import { describeLateData, type LateData, recentLateData } from '#alarms/rules/reason';
import type { AlarmTransition } from '#alarms/transitions/transition.entity';
import type { NotificationMethod } from '#notifications/methods/method.entity';
import { PublicUrl } from '#platform/config/public-url';
import { SETTINGS, type Settings } from '#platform/config/settings';
import type { Link } from '../http/fields';
import type * as responses from './responses';

export type Response<Name extends keyof typeof responses> = z.infer<(typeof responses)[Name]>;

const OPERATORS = { '<': 'LT', '<=': 'LTE', '>': 'GT', '>=': 'GTE' };

/** Gives alarms and their kin the Monasca API's shapes. */
@Injectable()
export class MonascaViews {
  constructor(
    private readonly publicUrl: PublicUrl,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  url(collection: string, id: string): string {
    return `${this.publicUrl.base}/v2.0/${collection}/${id}`;
  }

  identity(collection: string, id: string): { id: string; links: Link[] } {
    return { id, links: [{ rel: 'self', href: this.url(collection, id) }] };
  }

  method(
    { id, name, type, address, period }: NotificationMethod,
    seesSecrets = true,
  ): Response<'method'> {
    const shown =
      seesSecrets || type === 'EMAIL'
        ? address
        : `${type === 'PAGERDUTY' ? '' : `${new URL(address).origin}/`}…`;
    return { ...this.identity('notification-methods', id), name, type, address: shown, period };
  }

  definition(definition: DefinitionWithActions): Response<'definition'> {
    const { id, name, description, expression, tree, severity, actions } = definition;
    return {
      ...this.identity('alarm-definitions', id),
      name,
      description,
      expression,
      ...(this.settings.monascaExactKeys ? {} : expressionData(tree)),
      deterministic: isDeterministic(tree),
      match_by: definition.matchBy,
      severity,
      actions_enabled: definition.actionsEnabled,
      late_allowance: definition.lateAllowance ?? undefined,
      alarm_actions: actions.ALARM,
      ok_actions: actions.OK,
      undetermined_actions: actions.UNDETERMINED,
    };
  }

  alarm({ id, definition, metrics, state, link, ...alarm }: AlarmView): Response<'alarm'> {
    const self = this.url('alarms', id);
    return {
      id,
      links: [
        { rel: 'self', href: self },
        { rel: 'state-history', href: `${self}/state-history` },
      ],
      alarm_definition: { ...definition, ...this.identity('alarm-definitions', definition.id) },
      metrics,
      state,
      lifecycle_state: alarm.lifecycleState,
      link,
      late_data: this.settings.monascaExactKeys ? undefined : lateDataView(alarm),
      state_updated_timestamp: alarm.stateUpdatedAt.toISOString(),
      updated_timestamp: alarm.updatedAt.toISOString(),
      created_timestamp: alarm.createdAt.toISOString(),
    };
  }

  transition(transition: AlarmTransition): Response<'transition'> {
    return {
      id: String(transition.time.getTime()),
      alarm_id: transition.alarmId,
      metrics: transition.metrics.map((metric) => ({ id: null, ...metric })),
      old_state: transition.oldState,
      new_state: transition.newState,
      reason: transition.reason,
      reason_data: '{}',
      timestamp: transition.time.toISOString(),
      sub_alarms: transition.subAlarms.map(({ part, state, values }) => ({
        sub_alarm_expression: thresholdView(part),
        sub_alarm_state: state ?? 'UNDETERMINED',
        current_values: values,
      })),
    };
  }
}

export function lateDataView(alarm: LateData): Response<'alarm'>['late_data'] {
  const late = recentLateData(alarm, Date.now());
  return (
    late && {
      timestamp: late.at.toISOString(),
      seconds: late.seconds,
      message: describeLateData(late.seconds),
    }
  );
}

/** `expression_data` is flat, since the Monasca CLI cannot print arrays in it. */
function expressionData(
  tree: Expression,
): Pick<Response<'definition'>, 'expression_data' | 'expression_tree'> {
  if (!('operands' in tree)) return { expression_data: thresholdView(tree) };
  const top = { operator: tree.operator.toUpperCase(), expression: printExpression(tree) };
  return { expression_data: top, expression_tree: wholeTree(tree) };
}

function wholeTree(node: Expression): Record<string, unknown> {
  if (!('operands' in node)) return thresholdView(node);
  return { operator: node.operator.toUpperCase(), operands: node.operands.map(wholeTree) };
}

export function thresholdView(part: Part): Response<'threshold'> {
  return {
    function: part.function.toUpperCase(),
    metric_name: part.metric.name,
    dimensions: part.metric.dimensions,
    operator: OPERATORS[part.comparison],
    threshold: part.threshold,
    period: part.period,
    periods: part.times,
    deterministic: part.deterministic,
  };
}
