import { z } from 'zod';
import type { Settings } from '#platform/config/settings';
import { StartupError } from '#platform/errors';
import { describeIssues, fieldName } from '#platform/validation';
import { haproxyConfig } from './haproxy/config';
import { httpComputeConfig } from './http/config';
import { localBalancerConfig, localComputeConfig } from './local/config';
import { cloudBalancerConfig, openStackConfig } from './openstack/config';
import { simulatedBalancerConfig, simulatedComputeConfig } from './simulated/config';

const computeConfig = z.discriminatedUnion('type', [
  localComputeConfig,
  simulatedComputeConfig,
  openStackConfig,
  httpComputeConfig,
]);
const balancerConfig = z.discriminatedUnion('type', [
  localBalancerConfig,
  simulatedBalancerConfig,
  haproxyConfig,
  cloudBalancerConfig,
]);
const driverSettings = z.object({
  providers: z.record(z.string(), computeConfig),
  loadBalancers: z.record(z.string(), balancerConfig),
});

export type ComputeConfig = z.infer<typeof computeConfig>;
export type BalancerConfig = z.infer<typeof balancerConfig>;
export type DriverConfig = z.infer<typeof driverSettings> & { defaultProvider: string };

/** The operator's providers and load balancers, with the built-in ones added. */
export function readDriverConfig(settings: Settings): DriverConfig {
  const result = driverSettings.safeParse({
    providers: { simulated: { type: 'simulated' }, ...settings.providers },
    loadBalancers: {
      local: { type: 'local' },
      simulated: { type: 'simulated' },
      ...settings.loadBalancers,
    },
  });
  if (!result.success) {
    throw new StartupError(`Bad setting: ${describeIssues(result.error, fieldName)}`);
  }

  const { providers, loadBalancers } = result.data;
  const defaultProvider =
    settings.defaultProvider ?? Object.keys(settings.providers)[0] ?? 'simulated';
  requireListed('defaultProvider', defaultProvider, providers);
  for (const [name, { loadBalancer }] of Object.entries(providers)) {
    if (loadBalancer) requireListed(`providers.${name}.loadBalancer`, loadBalancer, loadBalancers);
  }
  return { providers, loadBalancers, defaultProvider };
}

function requireListed(setting: string, name: string, listed: object): void {
  if (Object.hasOwn(listed, name)) return;
  const names = Object.keys(listed).join(', ');
  throw new StartupError(`Bad setting: ${setting}: "${name}" is not one of ${names}`);
}
