import { Injectable } from '@nestjs/common';
import { Refusal } from '#platform/errors';
import { sumOf } from '#platform/rules/collections';
import type { TemplateOwner } from '#providers/compute-provider';
import { Drivers } from '#providers/drivers';
import type { Pricing } from '../rules/billing';
import { HEALTH_CHECK_DEFAULTS, balancerKey, type Placement } from '../rules/server';
import type { Group } from './group.entity';
import { type LaunchConfiguration, templateOf } from './launch-configuration';

/** Checks a launch configuration against what the operator offers. */
@Injectable()
export class PlacementService {
  constructor(private readonly drivers: Drivers) {}

  /** This may ask the provider, which can take seconds, so no transaction should be open. */
  async resolve(owner: TemplateOwner, launch: LaunchConfiguration): Promise<Placement> {
    const placement = this.place(owner.tenantId, launch);
    const provider = this.drivers.provider(placement.provider);
    const faults = await Promise.all(
      alternativesOf(launch).map(async (each) =>
        provider.findFault?.(templateOf(launch, each), owner),
      ),
    );
    const index = faults.findIndex(Boolean);
    const fault = faults[index];
    if (fault) {
      const isShared = faults.every((each) => each === fault);
      throw invalidLaunch(isShared ? 'args.server' : `args.alternatives[${index}]`, fault);
    }
    return placement;
  }

  warningsFor({
    id: groupId,
    tenantId,
    placement,
    launchConfiguration,
  }: Pick<Group, 'id' | 'tenantId' | 'placement' | 'launchConfiguration'>): string[] {
    const warning = this.drivers
      .findProvider(placement.provider)
      ?.findWarning?.(launchConfiguration.args.server, { tenantId, groupId });
    return warning ? [warning] : [];
  }

  /** With alternatives, the price is their average. There is none unless each of them has one. */
  pricingOf({
    placement,
    launchConfiguration: launch,
  }: Pick<Group, 'placement' | 'launchConfiguration'>): Pricing {
    const {
      billingSeconds,
      prices = {},
      currency,
    } = this.drivers.findProvider(placement.provider)?.traits ?? {};
    const byFlavor = new Map(Object.entries(prices));
    const each = alternativesOf(launch).map(
      (alternative) =>
        byFlavor.get(String(templateOf(launch, alternative).flavorRef)) ?? byFlavor.get('*') ?? NaN,
    );
    const price = sumOf(each) / each.length;
    return { billingUnit: billingSeconds, ...(!Number.isNaN(price) && { price, currency }) };
  }

  /** For use in a transaction, once `resolve` has passed the launch configurations. */
  withoutProviderChecks(): PlacementService {
    return Object.assign(new PlacementService(this.drivers), {
      resolve: ({ tenantId }: TemplateOwner, launch: LaunchConfiguration) =>
        Promise.resolve().then(() => this.place(tenantId, launch)),
    });
  }

  private place(tenantId: string, { args }: LaunchConfiguration): Placement {
    const { providers, loadBalancers, defaultProvider } = this.drivers.config;
    const requireOffered = offeredTo(tenantId);
    const provider = requireOffered('args.provider', args.provider ?? defaultProvider, providers);
    const attachments = (args.loadBalancers ?? []).map((balancer, index) => ({
      driver: requireOffered(
        `args.loadBalancers[${index}].provider`,
        balancer.provider ?? providers[provider]?.loadBalancer,
        loadBalancers,
      ),
      loadBalancerId: String(balancer.loadBalancerId),
      port: balancer.port,
    }));
    const places = new Set(attachments.map((place) => `${balancerKey(place)}:${place.port}`));
    if (places.size < attachments.length) {
      throw invalidLaunch('args.loadBalancers', 'names the same load balancer and port twice');
    }
    const drains = attachments.map(
      ({ driver }) => this.drivers.balancer(driver).defaultDrainSeconds,
    );
    return {
      provider,
      attachments,
      drainSeconds: args.draining_timeout ?? Math.max(0, ...drains),
      healthCheck: args.healthCheck ? { ...HEALTH_CHECK_DEFAULTS, ...args.healthCheck } : null,
    };
  }
}

function alternativesOf({ args }: LaunchConfiguration): (number | null)[] {
  return args.alternatives?.map((_, index) => index) ?? [null];
}

type Offers = Record<string, { tenants?: string[] }>;

function offeredTo(
  tenantId: string,
): (field: string, name: string | undefined, all: Offers) => string {
  return (field, name, all) => {
    const offered = Object.keys(all).filter(
      (each) => all[each]?.tenants?.includes(tenantId) ?? true,
    );
    if (name !== undefined && offered.includes(name)) return name;
    throw invalidLaunch(field, `must be one of ${offered.join(', ')}`);
  };
}

function invalidLaunch(field: string, cause: string): Refusal {
  return new Refusal(
    'invalid',
    'InvalidLaunchConfiguration',
    `launchConfiguration.${field}: ${cause}`,
  );
}
