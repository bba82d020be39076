import { z } from 'zod';
import { ALARM_STATES } from '#alarms/rules/judge';
import { SEVERITIES } from '#alarms/rules/severity';
import { PROBLEM_KINDS } from '#collectors/rules/query-result';
import { links } from '../http/fields';

const linked = z.object({ id: z.string(), links });
const dimensions = z.record(z.string(), z.string());
const metric = z.object({ name: z.string(), dimensions });
const state = z.enum(ALARM_STATES);
const severity = z.enum(SEVERITIES);

export const threshold = z.object({
  function: z.string(),
  metric_name: z.string(),
  dimensions,
  operator: z.string(),
  threshold: z.number(),
  period: z.int(),
  periods: z.int(),
  deterministic: z.boolean(),
});

export const method = linked.extend({
  name: z.string(),
  type: z.string(),
  address: z.string(),
  period: z.int(),
});

export const definition = linked.extend({
  name: z.string(),
  description: z.string(),
  expression: z.string(),
  expression_data: z
    .union([threshold, z.object({ operator: z.string(), expression: z.string() })])
    .optional(),
  expression_tree: z.looseObject({}).optional(),
  deterministic: z.boolean(),
  match_by: z.array(z.string()),
  severity,
  actions_enabled: z.boolean(),
  late_allowance: z.int().optional(),
  alarm_actions: z.array(z.string()),
  ok_actions: z.array(z.string()),
  undetermined_actions: z.array(z.string()),
});

export const alarm = linked.extend({
  alarm_definition: linked.extend({ name: z.string(), severity }),
  alarm_definition_id: z.string().optional(),
  metrics: z.array(metric),
  state,
  lifecycle_state: z.string().nullable(),
  link: z.string().nullable(),
  late_data: z.object({ timestamp: z.string(), seconds: z.int(), message: z.string() }).optional(),
  state_updated_timestamp: z.string(),
  updated_timestamp: z.string(),
  created_timestamp: z.string(),
});

export const transition = z.object({
  id: z.string(),
  alarm_id: z.string(),
  metrics: z.array(metric.extend({ id: z.null() })),
  old_state: state,
  new_state: state,
  reason: z.string(),
  reason_data: z.string(),
  timestamp: z.string(),
  sub_alarms: z.array(
    z.object({
      sub_alarm_expression: threshold,
      sub_alarm_state: state,
      current_values: z.array(z.number()),
    }),
  ),
});

export const listedMetric = metric.extend({ id: z.string() });

export const listedValue = z.object({
  dimension_value: z.string(),
  id: z.string(),
  metric_name: z.string().optional(),
  dimension_name: z.string(),
  values: z.array(z.string()),
});

const columns = z.array(z.string());
const table = z.array(z.array(z.unknown()));

export const measurements = listedMetric.extend({ columns, measurements: table });
export const statistics = listedMetric.extend({ columns, statistics: table });
export const alarmCounts = z.object({ links, columns, counts: table });

export const delivery = z.object({
  id: z.string(),
  kind: z.enum(['transition', 'repeat', 'test']),
  status: z.enum(['pending', 'delivered', 'failed', 'muted']),
  attempts: z.int(),
  error: z.string().nullable(),
  alarm_id: z.string(),
  alarm_name: z.string(),
  state: z.string(),
  created_timestamp: z.string(),
  next_attempt_timestamp: z.string().optional(),
  ended_timestamp: z.string().optional(),
});

export const silence = linked.extend({
  alarm_definition_id: z.string().nullable(),
  dimensions,
  start_time: z.string(),
  end_time: z.string(),
  status: z.enum(['pending', 'active', 'expired']),
  comment: z.string(),
  created_by: z.string(),
});

const recentWindow = z.object({
  start_time: z.string(),
  end_time: z.string(),
  value: z.number().nullable(),
  breach: z.boolean(),
  open: z.boolean(),
  interrupted: z.boolean(),
});

export const explainedAlarm = alarm
  .pick({ id: true, state: true, state_updated_timestamp: true, late_data: true })
  .extend({
    dimensions,
    thresholds: z.array(z.object({ expression: z.string(), windows: z.array(recentWindow) })),
    silence: silence.pick({ id: true, end_time: true, comment: true, created_by: true }).nullable(),
    deliveries: z.array(delivery.extend({ method_id: z.string() })),
  });

export const explanation = z.object({
  alarm_definition: definition,
  next_evaluation_timestamp: z.string(),
  selectors: z.array(
    metric.extend({
      match_count: z.int(),
      matches: z.array(metric),
      near_matches: z.array(metric.extend({ mismatches: z.array(z.string()) })),
    }),
  ),
  alarm_count: z.int(),
  alarms: z.array(explainedAlarm),
});

export const alarmBacktest = z.object({
  /** With ids in place of groups' names. */
  expression: z.string(),
  start_time: z.string(),
  end_time: z.string(),
  step: z.int(),
  thresholds: z.array(threshold),
  alarm_count: z.int(),
  alarms: z.array(
    z.object({
      dimensions,
      firings: z.int(),
      seconds_in_alarm: z.int(),
      transitions: z.array(
        transition.pick({ timestamp: true, old_state: true, new_state: true, reason: true }),
      ),
    }),
  ),
});

export const metricSource = z.object({ name: z.string() });
export const queryProblem = z.object({ kind: z.enum(PROBLEM_KINDS), message: z.string() });
export const metricQuery = z.object({
  id: z.string(),
  links,
  name: z.string(),
  source: z.string(),
  query: z.string(),
  interval: z.int(),
  history_days: z.int(),
  last_poll: z
    .object({ time: z.string(), series: z.int(), problem: queryProblem.nullable() })
    .nullable(),
  history: z.object({ from: z.string(), complete: z.boolean(), error: z.string().nullable() }),
});
