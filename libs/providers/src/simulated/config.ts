import { z } from 'zod';

export const simulatedComputeConfig = z.strictObject({
  type: z.literal('simulated'),
  loadBalancer: z.string().default('simulated'),
  bootTime: z.number().min(0).max(1800).default(0),
});

export const simulatedBalancerConfig = z.strictObject({ type: z.literal('simulated') });

export type SimulatedComputeConfig = z.infer<typeof simulatedComputeConfig>;
