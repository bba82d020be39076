import { Column, Entity, Index, PrimaryGeneratedColumn } from 'typeorm';
import type { WorkflowAddress } from '../messages';

@Entity('outbox')
@Index(['priority', 'id'])
export class OutboxRow {
  @PrimaryGeneratedColumn('identity', { type: 'bigint' }) id!: number;
  @Index() @Column('text') workflowId!: string;
  @Column('jsonb') workflow!: WorkflowAddress;
  @Column('jsonb') message!: object;
  @Column('smallint') priority!: number;
  @Column('integer', { default: 0 }) attempts!: number;
  @Column('timestamptz', { default: () => 'now()' }) createdAt!: Date;
  @Column('timestamptz', { default: () => 'now()' }) availableAt!: Date;
  @Index({ where: 'sent_at IS NOT NULL' })
  @Column('timestamptz', { nullable: true })
  sentAt!: Date | null;
}
