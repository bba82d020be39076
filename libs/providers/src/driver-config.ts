import { z } from 'zod';
import type { Settings } from '#platform/config/settings';
import { StartupError } from '#platform/errors';
import { describeIssues, fieldName } from '#platform/validation';
import { parseWritten } from '#platform/yaml-values';
import type { ComputeProvider } from './compute-provider';
import type { DriverContext, DriverSettings, DriverType } from './driver';
import type { LoadBalancerDriver } from './load-balancer';
import * as registry from './registry';

const TYPES = Object.values(registry);
const COMPUTE_TYPES = TYPES.filter((each) => each.kind === 'compute');
const BALANCER_TYPES = TYPES.filter((each) => each.kind === 'balancer');

function settingsOf(types: { schema: z.ZodObject }[]): z.ZodType<Record<string, DriverSettings>> {
  const schemas = types.map(({ schema }) => schema) as [z.ZodObject, ...z.ZodObject[]];
  const named: z.ZodType = z.record(z.string(), z.discriminatedUnion('type', schemas));
  return named as z.ZodType<Record<string, DriverSettings>>;
}

const driverSettings = z.object({
  providers: settingsOf(COMPUTE_TYPES),
  loadBalancers: settingsOf(BALANCER_TYPES),
});

export type DriverConfig = z.infer<typeof driverSettings> & { defaultProvider: string };

export function createProvider(config: DriverSettings, context: DriverContext): ComputeProvider {
  return typeOf(COMPUTE_TYPES, config).create(config, context);
}

export function createBalancer(config: DriverSettings, context: DriverContext): LoadBalancerDriver {
  return typeOf(BALANCER_TYPES, config).create(config, context);
}

function typeOf<Type extends DriverType<string, unknown>>(
  types: Type[],
  { type }: DriverSettings,
): Type {
  const found = types.find(
    ({ schema }) => z.safeParse(schema.shape.type as z.ZodType, type).success,
  );
  if (!found) throw new Error(`No driver has the type ${type}`);
  return found;
}

/** The operator's providers and load balancers, with the built-in ones added. */
export function readDriverConfig(settings: Settings): DriverConfig {
  const result = parseWritten(driverSettings, {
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
