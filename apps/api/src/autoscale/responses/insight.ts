import { z } from 'zod';
import { EVENT_TYPES } from '#scaling/rules/events';
import { PATTERNS } from '#scaling/rules/patterns';
import { REASONS } from '#scaling/rules/verdict';
import { links } from '../../http/fields';
import { queryProblem } from '../../monasca/responses';
import { named, pricing } from './common';
import { refresh } from './groups';

const trackingInputs = z.object({
  metric: z.string(),
  target: z.number(),
  overloadedPercent: z.number().optional(),
  total: z.boolean(),
  value: z.number().nullable(),
  need: z.number(),
  expectedNeed: z.number(),
  peakNeed: z.number(),
  margin: z.number().optional(),
  band: z.number().optional(),
  expectedBecause: z.enum(['surge', ...PATTERNS]).optional(),
  forecast: z.object({ pattern: z.enum(PATTERNS), load: z.number() }).optional(),
  bootSeconds: z.number().optional(),
  warmingServers: z.int(),
  silentServers: z.int(),
  proposed: z.int(),
  restraint: z.string().nullable(),
  lateSeconds: z.int().optional(),
});

export const operationList = z.object({
  operations: z.array(
    z.object({
      number: z.number(),
      workflowId: z.string(),
      summary: z.string(),
      status: z.enum(['running', 'completed', 'failed', 'superseded']),
      outcome: z.string().nullable(),
      startedAt: z.string(),
      endedAt: z.string().nullable(),
    }),
  ),
});

export const decision = z.object({
  id: z.string(),
  time: z.string(),
  group: named,
  workflowId: z.string().optional(),
  trigger: z.object({
    type: z.string(),
    policy: named.optional(),
    caller: z.string().optional(),
    webhook: named.optional(),
    alarm: named
      .extend({
        definitionId: z.string(),
        state: z.string(),
        dimensions: z.record(z.string(), z.string()),
        reason: z.string(),
      })
      .optional(),
    dueAt: z.string().optional(),
    inputs: trackingInputs.optional(),
  }),
  outcome: z.enum(['scaled', 'held']),
  reason: z.enum(REASONS),
  message: z.string(),
  from: z.int(),
  to: z.int(),
  count: z.int(),
  firstTime: z.string(),
});

export const decisionList = z.object({ decisions: z.array(decision), decisions_links: links });

export const event = z.object({
  id: z.string(),
  time: z.string(),
  type: z.enum(['decision', ...EVENT_TYPES]),
  message: z.string(),
  decision: decision.optional(),
});

export const eventList = z.object({ events: z.array(event), events_links: links });

export const capacityHistory = z.object({
  groups: z.array(
    z.object({
      id: z.string(),
      points: z.array(z.object({ time: z.string(), desired: z.int(), active: z.int() })),
    }),
  ),
});

export const forecast = z.object({
  forecast: z.object({
    pattern: z.enum(PATTERNS),
    inUse: z.boolean(),
    points: z.array(
      z.object({ time: z.string(), load: z.number().nullable(), forecast: z.number().nullable() }),
    ),
  }),
});

const cooldownUntil = z.string().nullable();

const scheduledBound = z.object({
  size: z.int(),
  policy: named,
  since: z.string(),
  until: z.string(),
});

export const standing = pricing.extend({
  /** The later of the next two. */
  cooldownUntil,
  scaleOutCooldownUntil: cooldownUntil,
  scaleInCooldownUntil: cooldownUntil,
  floor: scheduledBound.optional(),
  ceiling: scheduledBound.optional(),
  refresh: refresh.shape.refresh.nullable(),
  policies: z.array(
    z.object({
      id: z.string(),
      cooldownUntil,
      inputs: trackingInputs.nullable(),
      /** Of the query that feeds its metric. */
      queryProblem: queryProblem.optional(),
    }),
  ),
});
