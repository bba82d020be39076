import { Injectable } from '@nestjs/common';
import { messageOf } from '#platform/errors';
import { unique } from '#platform/rules/collections';
import { clipped } from '#platform/rules/text';
import { Drivers } from '#providers/drivers';
import type { BalancerView } from '#providers/load-balancer';
import { ProviderError } from '#providers/provider-error';
import type { Group, Server } from '../entities';
import type { Observation } from '../rules/observation';
import { type Attachment, balancerKey, type Placement } from '../rules/server';
import type { Problem } from '../rules/trouble';

const MAX_MESSAGE_LENGTH = 500;

export function problemOf(what: string, error: unknown): Problem {
  return {
    message: clipped(`${what}: ${messageOf(error)}`, MAX_MESSAGE_LENGTH),
    isFatal: error instanceof ProviderError && error.kind !== 'busy',
  };
}

/** Everywhere that the group has servers, or would put the next one. */
export function placesOf(
  group: Group,
  servers: readonly Server[],
): { providers: string[]; attachments: Attachment[] } {
  const own: Placement = { ...group.placement, ...(group.deletedAt && { attachments: [] }) };
  const placements = [own, ...servers.map((server) => server.placement)];
  const attachments = placements.flatMap((placement) => placement.attachments);
  return {
    providers: unique(placements.map((placement) => placement.provider)),
    attachments: [...new Map(attachments.map((place) => [balancerKey(place), place])).values()],
  };
}

/** Reads providers and load balancers. */
@Injectable()
export class Observer {
  constructor(private readonly drivers: Drivers) {}

  /** There is no observation unless every listing succeeded. */
  async observe(
    group: Group,
    servers: readonly Server[],
  ): Promise<{ observation?: Observation; problems: Problem[] }> {
    const observedAt = new Date();
    const places = placesOf(group, servers);
    const providers: Map<string, ProviderListing> = new Map();
    const balancers: Map<string, BalancerView> = new Map();
    const problems: Problem[] = [];
    const attempt = (what: string, read: () => Promise<unknown>): Promise<unknown> =>
      read().catch((error: unknown) => problems.push(problemOf(what, error)));

    await Promise.all([
      ...places.providers.map((name) =>
        attempt(`Provider "${name}" cannot list servers`, async () =>
          providers.set(name, await this.list(name, group.id)),
        ),
      ),
      ...places.attachments.map((place) =>
        attempt(`Load balancer ${place.loadBalancerId} cannot be read`, async () =>
          balancers.set(balancerKey(place), await this.describe(group.tenantId, place)),
        ),
      ),
    ]);
    const isComplete = providers.size === places.providers.length;
    return { observation: isComplete ? { observedAt, providers, balancers } : undefined, problems };
  }

  async list(name: string, groupId?: string): Promise<ProviderListing> {
    const provider = this.drivers.provider(name);
    return { traits: provider.traits, instances: await provider.list(groupId) };
  }

  async describe(
    tenantId: string,
    { driver, loadBalancerId }: Attachment,
  ): Promise<BalancerView & { goneBecause?: string }> {
    try {
      return await this.drivers.balancer(driver).describe({ tenantId, loadBalancerId });
    } catch (error) {
      if (!(error instanceof ProviderError) || error.kind !== 'gone') throw error;
      return { nodes: [], goneBecause: error.message };
    }
  }
}

export type ProviderListing = NonNullable<ReturnType<Observation['providers']['get']>>;
