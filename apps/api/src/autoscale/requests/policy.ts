import { z } from 'zod';
import type { PolicyDraft } from '#scaling/policies/policy.service';
import { listOf, refuserOf, within } from '../../http/fields';
import { metadata, name } from './common';
import { scheduleFields, toSchedule } from './schedule';
import { trackingRequest } from './tracking';

const MAX_STEP = 1e9;

const step = (schema: z.ZodNumber): z.ZodNumber =>
  within(schema, -MAX_STEP, MAX_STEP).refine((value) => value !== 0, 'must not be 0');

const size = within(z.int(), 0, MAX_STEP);

const common = z.strictObject({
  name,
  cooldown: within(z.number(), 0, 86_400),
  dryRun: z.boolean().optional(),
});
const adjusting = common.extend({
  change: step(z.int()).optional(),
  changePercent: step(z.number()).optional(),
  desiredCapacity: size.optional(),
});

export const policyFields = z.discriminatedUnion(
  'type',
  [
    adjusting.extend({
      type: z.literal('webhook'),
      args: z.never('is not for webhook policies').optional(),
    }),
    adjusting.extend({
      type: z.literal('schedule'),
      minCapacity: size.optional(),
      maxCapacity: size.optional(),
      args: scheduleFields.optional(),
      // A client may send back the warnings that it was given. They are ignored.
      warnings: z.array(z.string()).optional(),
    }),
    common.extend({ type: z.literal('target_tracking'), args: trackingRequest }),
  ],
  {
    error: ({ code }) =>
      code === 'invalid_union' ? 'must be webhook, schedule or target_tracking' : undefined,
  },
);

export type PolicyFields = z.infer<typeof policyFields>;

export const policyRequest = policyFields.transform((policy, context): PolicyDraft => {
  const { name, type, cooldown, dryRun = false } = policy;
  const bare = {
    name,
    type,
    cooldown,
    dryRun,
    adjustment: null,
    bounds: null,
    schedule: null,
    tracking: null,
  };
  if (policy.type === 'target_tracking') return { ...bare, tracking: policy.args };

  const refuse = refuserOf(context);
  const { change, changePercent, desiredCapacity, args } = policy;
  const schedule = (args && toSchedule(args)) ?? null;
  if (type === 'schedule' && !schedule) return refuse('args', 'needs exactly one of at and cron');

  const [adjustment, another] = [
    ...(change === undefined ? [] : [{ change }]),
    ...(changePercent === undefined ? [] : [{ changePercent }]),
    ...(desiredCapacity === undefined ? [] : [{ desiredCapacity }]),
  ];
  const { minCapacity, maxCapacity } = policy.type === 'schedule' ? policy : {};
  const bounds = {
    ...(minCapacity !== undefined && { minCapacity }),
    ...(maxCapacity !== undefined && { maxCapacity }),
  };
  const [bound] = Object.keys(bounds);
  if (!bound) {
    if (schedule?.duration) return refuse('args.duration', 'needs minCapacity or maxCapacity');
    if (adjustment && !another) return { ...bare, adjustment, schedule };
    const others = type === 'schedule' ? ', or else minCapacity or maxCapacity' : '';
    return refuse('', `needs exactly one of change, changePercent and desiredCapacity${others}`);
  }
  if (adjustment) return refuse(bound, `cannot go with ${Object.keys(adjustment).join()}`);
  if (!schedule?.duration) return refuse('args.duration', `is required with ${bound}`);
  if ((minCapacity ?? 0) > (maxCapacity ?? Infinity))
    return refuse(
      'minCapacity',
      `must not exceed maxCapacity, but ${minCapacity} > ${maxCapacity}`,
    );
  return { ...bare, bounds, schedule };
});

/** The reverse of {@link policyRequest}. */
export function toPolicyFields({
  name,
  type,
  cooldown,
  adjustment,
  bounds,
  schedule,
  tracking,
  dryRun,
}: PolicyDraft): PolicyFields {
  const args = schedule ?? tracking;
  return {
    name,
    type,
    cooldown,
    ...adjustment,
    ...bounds,
    ...(args && { args }),
    ...(dryRun && { dryRun }),
  } as PolicyFields;
}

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
    metadata: metadata.optional(),
    id: z.unknown().optional(),
    links: z.unknown().optional(),
    url: z.unknown().optional(),
  })
  .transform((webhook) => ({ name: webhook.name, metadata: webhook.metadata }));
