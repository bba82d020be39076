import { z } from 'zod';
import { anyDriver } from '../common-config';

const image = z.union(
  [z.literal('sample'), z.strictObject({ command: z.array(z.string()).min(1) })],
  {
    error: 'must be "sample" or {command: [program, ...arguments]}',
  },
);

export const localComputeConfig = anyDriver.extend({
  type: z.literal('local'),
  loadBalancer: z.string().default('local'),
  maxServers: z.int().min(0).max(1000).default(50),
  buildTimeout: z.int().min(1).default(120),
  /** By `imageRef`. `*` stands for any other. */
  images: z.record(z.string(), image).default({ '*': 'sample' }),
});

export const localBalancerConfig = anyDriver.extend({
  type: z.literal('local'),
  maxBalancers: z.int().min(0).max(1000).default(20),
});

export type LocalComputeConfig = z.infer<typeof localComputeConfig>;
export type LocalBalancerConfig = z.infer<typeof localBalancerConfig>;
