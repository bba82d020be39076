import { groupBy } from '#platform/rules/collections';
import type { Endpoint } from '#providers/load-balancer';
import { hostAndPort } from '#providers/rules/endpoint';
import { belongsOnBalancers } from './lifecycle';
import { seatsOf, type Observation, type Seat } from './observation';
import { balancerKey, isLeaving, type Attachment, type ServerRecord } from './server';

export interface NodeStep {
  kind: 'nodes';
  action: 'enable' | 'drain' | 'remove';
  balancer: Attachment;
  nodes: Endpoint[];
}

export interface MembershipPlan {
  /** One step for each load balancer and action. Nodes that are not ours are left alone. */
  steps: NodeStep[];
  /** Retiring servers that are known to be on no load balancer. */
  clear: Set<string>;
  /** Load balancers that servers cannot join. */
  obstacles: string[];
}

export function planMembership(
  servers: readonly ServerRecord[],
  observation: Observation,
  paused: boolean,
): MembershipPlan {
  const seated = servers.map((server) => ({ server, seats: seatsOf(server, observation) }));
  // A new server may be given the address of one that vanished. The node is then the new one's.
  const inUse = new Set(
    seated.flatMap(({ server, seats }) => (isLeaving(server) ? [] : seats.map(seatKey))),
  );

  const changes: { action: NodeStep['action']; seat: Seat }[] = [];
  const clear = new Set<string>();
  const obstacles = new Set<string>();
  for (const { server, seats } of seated) {
    const own = isLeaving(server) ? seats.filter((seat) => !inUse.has(seatKey(seat))) : seats;
    const toSettle = server.removal === 'release' && isLeaving(server) ? [] : own;
    if (server.status === 'retiring' && toSettle.every((seat) => seat.isObserved && !seat.node)) {
      clear.add(server.id);
    }
    for (const seat of toSettle.filter(({ isObserved }) => isObserved)) {
      const action = actionFor(server, seat, paused);
      if (action && seat.goneBecause) {
        obstacles.add(
          `Load balancer ${seat.attachment.loadBalancerId} cannot be used: ${seat.goneBecause}`,
        );
      } else if (action) {
        changes.push({ action, seat });
      }
    }
  }

  const batches = groupBy(
    changes,
    ({ action, seat }) => `${action} ${balancerKey(seat.attachment)}`,
  );
  const steps = [...batches.values()].flatMap((batch) =>
    batch.slice(0, 1).map(({ action, seat }): NodeStep => {
      const nodes = batch.map((change) => change.seat.endpoint);
      return { kind: 'nodes', action, balancer: seat.attachment, nodes };
    }),
  );
  return { steps, clear, obstacles: [...obstacles] };
}

function actionFor(
  server: ServerRecord,
  { node }: Seat,
  paused: boolean,
): NodeStep['action'] | undefined {
  if (server.status === 'retiring') return node && 'remove';
  if (server.status === 'draining') return node?.condition === 'enabled' ? 'drain' : undefined;
  if (!belongsOnBalancers(server) || node?.condition === 'enabled') return undefined;
  // In a paused group, a node that someone took out of service stays out.
  return paused && node ? undefined : 'enable';
}

function seatKey({ attachment, endpoint }: Seat): string {
  return `${balancerKey(attachment)} ${hostAndPort(endpoint)}`;
}
