import { z } from 'zod';
import { DECIMAL_MARKS } from '#backtest/csv/numbers';
import { DAY_ORDERS } from '#backtest/csv/times';
import type { BacktestDraft } from '#backtest/groups/group-backtest.service';
import { DEFAULT_BOOT_TIME } from '#backtest/rules/scenario';
import { currency } from '#providers/common-config';
import { listOf, text, within } from '../../http/fields';
import { dimensionKey, metricName, state, time } from '../../monasca/requests/common';
import { definitionFields } from '../../monasca/requests/definitions';
import { name } from './common';
import { configurationRequest } from './group';
import { policyRequest } from './policy';
import { overloadedPercent } from './tracking';

const epochMs = time.transform((date) => date.getTime());

const alarm = z
  .strictObject({
    name: text(1, 255),
    expression: z.string(),
    match_by: listOf(dimensionKey, 0, 16).default([]),
    late_allowance: definitionFields.shape.late_allowance,
    policy: name,
    state: state.default('ALARM'),
    period: within(z.int(), 0, 86_400).default(0),
  })
  .transform(
    ({ name, expression, match_by: matchBy, late_allowance: lateAllowance, ...action }) => ({
      name,
      expression,
      matchBy,
      lateAllowance,
      actions: [action],
    }),
  );

export const backtestRequest = z
  .strictObject({
    from: epochMs.optional(),
    to: epochMs.optional(),
    csv: z.string().optional(),
    column: text(1, 255).optional(),
    decimalMark: z.enum(DECIMAL_MARKS).optional(),
    dayOrder: z.enum(DAY_ORDERS).optional(),
    groupConfiguration: configurationRequest
      .omit({ name: true, metadata: true })
      .partial()
      .optional(),
    policies: listOf(policyRequest, 0, 100).optional(),
    alarms: listOf(alarm, 0, 100).optional(),
    metric: metricName.optional(),
    capacity: within(z.number(), 1e-6, 1e15).optional(),
    bootTime: within(z.int(), 0, 7200).default(DEFAULT_BOOT_TIME),
    initialSize: within(z.int(), 0, 1000).optional(),
    step: within(z.int(), 1, 3600).optional(),
    billingUnit: within(z.int(), 0, 86_400).optional(),
    price: within(z.number(), 0, 1e9).optional(),
    currency: currency.optional(),
    suggest: z.boolean().default(false),
    overloadedPercent: overloadedPercent.default(0.1),
  })
  .refine(({ from = -Infinity, to = Infinity }) => from < to, {
    path: ['from'],
    error: 'must be before to',
  })
  .transform(
    ({
      groupConfiguration: configuration,
      column,
      decimalMark,
      dayOrder,
      suggest,
      overloadedPercent,
      ...rest
    }): BacktestDraft => ({
      ...rest,
      configuration,
      csvOptions: { column, decimalMark, dayOrder },
      adviceFor: suggest ? { overloadedPercent } : undefined,
    }),
  );
