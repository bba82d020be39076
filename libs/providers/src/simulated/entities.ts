import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import type { NodeCondition } from '../load-balancer';

@Entity('simulated_servers')
export class SimulatedServer {
  @PrimaryColumn('uuid') launchKey!: string;
  @Column('text') provider!: string;
  @Index() @Column('uuid') groupId!: string;
  @Column('text') name!: string;
  @Column('text') address!: string;
  @Column('timestamptz') readyAt!: Date;
}

@Entity('simulated_nodes')
export class SimulatedNode {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('text') loadBalancerId!: string;
  @PrimaryColumn('text') address!: string;
  @PrimaryColumn('integer') port!: number;
  @Column('text') condition!: NodeCondition;
}

export const SIMULATED_ENTITIES = [SimulatedServer, SimulatedNode];
