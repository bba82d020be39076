import { z } from 'zod';
import { HOOK_NAMES } from '#scaling/rules/hooks';
import { SERVER_STATUSES } from '#scaling/rules/server';
import { linked } from './common';

const hookOutcome = z.enum(['continue', 'abandon']);

const hook = z.object({ url: z.string(), timeout: z.int(), default: hookOutcome }).optional();

export const hooks = z.object({
  hooks: z.object({ beforeJoin: hook, beforeRetire: hook }),
  secret: z.string().nullable(),
});

export const hookWait = z.object({
  name: z.enum(HOOK_NAMES),
  deadline: z.string(),
  called: z.boolean(),
  /** Null while the server waits. */
  outcome: hookOutcome.nullable(),
  timedOut: z.boolean(),
});

export const server = linked.extend({
  name: z.string(),
  status: z.enum(SERVER_STATUSES),
  address: z.string().nullable(),
  port: z.int().nullable(),
  provider: z.string(),
  /** Its index among its launch configuration's alternatives. */
  alternative: z.int().optional(),
  protected: z.boolean(),
  /** In the list only, like `outdated`. */
  image: z.string().optional(),
  outdated: z.boolean().optional(),
  healthy: z.boolean().nullable(),
  /** Present while the provider's listings leave it out. */
  unlistedSince: z.string().optional(),
  /** Present while it waits for its replacement to serve. */
  replacing: z.boolean().optional(),
  /** The hook that it is waiting for, or the last that it had an outcome of. */
  hook: hookWait.optional(),
  created: z.string(),
});

export const oneServer = z.object({ server });

export const serverList = z.object({
  servers: z.array(server),
  loadBalancers: z.array(
    z.object({
      loadBalancerId: z.union([z.int(), z.string()]),
      port: z.int(),
      url: z.string().nullable(),
    }),
  ),
});

export const logList = z.object({
  logs: z.array(
    z.object({
      serverId: z.string(),
      name: z.string(),
      started: z.string(),
      ended: z.string().nullable(),
      crash: z.string().nullable(),
    }),
  ),
});

export const logPage = z.object({
  text: z.string(),
  offset: z.int(),
  nextOffset: z.int(),
  complete: z.boolean(),
});
