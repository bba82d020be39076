import type { BalancerNode, Endpoint, NodeCondition } from '../../load-balancer';
import { hostAndPort } from '../../rules/endpoint';

export interface NodeChange {
  condition: NodeCondition | 'removed';
  nodes: readonly Endpoint[];
}

export type PoolNode = BalancerNode & { connections: number };

/** The members of a local load balancer. */
export class NodePool {
  private readonly nodes = new Map<string, PoolNode>();
  private turn = 0;

  apply({ condition, nodes }: NodeChange): void {
    for (const { address, port } of nodes) {
      const key = hostAndPort({ address, port });
      const node = this.nodes.get(key);
      if (condition === 'removed') this.nodes.delete(key);
      else if (node) node.condition = condition;
      else if (condition === 'enabled') {
        this.nodes.set(key, { address, port, condition, connections: 0 });
      }
    }
  }

  list(): PoolNode[] {
    return [...this.nodes.values()];
  }

  /** The enabled node with the fewest requests in flight. Ties take turns. */
  pick(except: ReadonlySet<PoolNode>): PoolNode | undefined {
    const open = this.list().filter((node) => node.condition === 'enabled' && !except.has(node));
    const fewest = Math.min(...open.map((node) => node.connections));
    const idlest = open.filter((node) => node.connections === fewest);
    return idlest[this.turn++ % idlest.length];
  }
}
