import { z } from 'zod';
import { REASONS } from '#scaling/rules/verdict';
import { pricing } from './common';
import { policyData } from './policies';

const outcome = z.object({
  serverHours: z.number(),
  billedHours: z.number(),
  cost: z.number().optional(),
  overloadedShare: z.number(),
  scalings: z.int(),
});

export const backtest = z.object({
  backtest: z.object({
    from: z.string(),
    to: z.string(),
    step: z.int(),
    /** How the CSV was read, in sentences. */
    csvReading: z.array(z.string()).optional(),
    metric: z.string().nullable(),
    capacity: z.number(),
    bootTime: z.int(),
    ...pricing.shape,
    ...outcome.shape,
    missingShare: z.number(),
    peakServers: z.int(),
    fixedFleet: z.object({ servers: z.number(), serverHours: z.number(), billedHours: z.number() }),
    holds: z.partialRecord(z.enum(REASONS), z.int()),
    timeline: z.array(
      z.object({
        time: z.string(),
        demand: z.number().nullable(),
        forecast: z.number().optional(),
        desired: z.int(),
        serving: z.int(),
        overloadedShare: z.number(),
      }),
    ),
    decisions: z.array(
      z.object({
        time: z.string(),
        policy: z.string(),
        reason: z.enum(REASONS),
        from: z.int(),
        to: z.int(),
        message: z.string(),
      }),
    ),
    advice: z
      .object({
        overloadedPercent: z.number(),
        /** The name of the policy whose place a candidate would take. Null if it would be a new one. */
        replaces: z.string().nullable(),
        /** Cheapest first. */
        candidates: z.array(outcome.extend({ policy: policyData, suggested: z.boolean() })),
      })
      .optional(),
  }),
});
