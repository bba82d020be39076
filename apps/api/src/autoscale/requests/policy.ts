import { z } from 'zod';
import type { PolicyDraft } from '#scaling/policy.service';
import { listOf, within } from '../../http/fields';
import { metadata, name } from './common';
import { scheduleFields, toSchedule } from './schedule';

const MAX_STEP = 1e9;
const step = (schema: z.ZodNumber): z.ZodNumber =>
  within(schema, -MAX_STEP, MAX_STEP).refine((value) => value !== 0, 'must not be 0');

export const policyFields = z.strictObject({
  name,
  type: z.enum(['webhook', 'schedule']),
  cooldown: within(z.number(), 0, 86_400),
  change: step(z.int()).optional(),
  changePercent: step(z.number()).optional(),
  desiredCapacity: within(z.int(), 0, MAX_STEP).optional(),
  args: scheduleFields.optional(),
});

export const policyRequest = policyFields.transform((policy, context): PolicyDraft => {
  const { change, changePercent, desiredCapacity, args, ...rest } = policy;
  const schedule = args && toSchedule(args);
  if (policy.type === 'schedule' ? !schedule : args) {
    const message =
      policy.type === 'schedule'
        ? 'needs exactly one of at and cron'
        : 'is only for schedule policies';
    context.addIssue({ code: 'custom', path: ['args'], message });
  }
  const [adjustment, another] = [
    ...(change === undefined ? [] : [{ change }]),
    ...(changePercent === undefined ? [] : [{ changePercent }]),
    ...(desiredCapacity === undefined ? [] : [{ desiredCapacity }]),
  ];
  if (adjustment && !another) return { ...rest, adjustment, schedule: schedule ?? null };
  context.addIssue('needs exactly one of change, changePercent and desiredCapacity');
  return z.NEVER;
});

export const policiesRequest = listOf(policyRequest, 1, 100);

export const webhooksRequest = listOf(
  z.strictObject({ name, metadata: metadata.default({}) }),
  1,
  100,
);

/** A client may send back the id and links that it was given. They are ignored. */
export const webhookRequest = z
  .strictObject({
    name,
    metadata,
    id: z.unknown().optional(),
    links: z.unknown().optional(),
    url: z.unknown().optional(),
  })
  .transform((webhook) => ({ name: webhook.name, metadata: webhook.metadata }));
