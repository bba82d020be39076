import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import { AlarmDefinition } from '../definitions/definition.entity';
import type { AlarmState } from '../rules/judge';
import type { Terms } from '../rules/match-by';

@Entity('alarms')
@Index(['tenantId', 'id'])
export class Alarm {
  @PrimaryColumn('uuid') id!: string;
  @Column('text') tenantId!: string;
  @Index()
  @ForeignKey(() => AlarmDefinition, { onDelete: 'CASCADE' })
  @Column('uuid')
  definitionId!: string;
  @Index({ type: 'gin' }) @Column('text', { array: true }) terms!: Terms;
  @Column('text') state!: AlarmState;
  /** From left to right. Emptied by an edit or a manual change, so that all are judged afresh. */
  @Column('text', { array: true }) partStates!: (AlarmState | null)[];
  /** Rises with each change of state, so that two watchers cannot both record it. */
  @Column('integer') version!: number;
  @Column('text', { nullable: true }) lifecycleState!: string | null;
  @Column('text', { nullable: true }) link!: string | null;
  /** When a measurement last came too late to count, and its age then. */
  @Column('timestamptz', { nullable: true }) lateAt!: Date | null;
  @Column('integer', { nullable: true }) lateSeconds!: number | null;
  @Column('timestamptz') stateUpdatedAt!: Date;
  @Column('timestamptz') updatedAt!: Date;
  @Column('timestamptz') createdAt!: Date;
}
