import type { Instance, ProviderTraits } from '#providers/compute-provider';
import type { BalancerNode, BalancerView, Endpoint } from '#providers/load-balancer';
import { isSameEndpoint } from '#providers/rules/endpoint';
import { balancerKey, endpointOf, type Attachment, type ServerRecord } from './server';

/** The outside world, as one pass saw it. */
export interface Observation {
  /** From before the first listing was asked for. */
  observedAt: Date;
  /** Complete listings, by provider name. */
  providers: ReadonlyMap<string, { traits: ProviderTraits; instances: readonly Instance[] }>;
  /** By `balancerKey`. One that could not be read is absent, which is not the same as empty. */
  balancers: ReadonlyMap<string, BalancerView & { goneBecause?: string }>;
}

/** A server's place on one load balancer. */
export interface Seat {
  attachment: Attachment;
  endpoint: Endpoint;
  isObserved: boolean;
  goneBecause?: string;
  node?: BalancerNode;
}

export function seatsOf(server: ServerRecord, { balancers }: Observation): Seat[] {
  return server.placement.attachments.flatMap((attachment) => {
    const endpoint = endpointOf(server, attachment);
    if (!endpoint) return [];
    const view = balancers.get(balancerKey(attachment));
    const node = view?.nodes.find((each) => isSameEndpoint(each, endpoint));
    return { attachment, endpoint, node, isObserved: !!view, goneBecause: view?.goneBecause };
  });
}

export function traitsOf(server: ServerRecord, { providers }: Observation): ProviderTraits {
  const provider = providers.get(server.placement.provider);
  if (!provider) throw new Error(`Provider "${server.placement.provider}" was not observed`);
  return provider.traits;
}

/** Its absence from the listing proves nothing yet. */
export function isUnsettled(server: ServerRecord, observation: Observation): boolean {
  if (!server.attemptedAt) return false;
  const settledAt = server.attemptedAt.getTime() + traitsOf(server, observation).settleMs;
  return settledAt > observation.observedAt.getTime();
}
