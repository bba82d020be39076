import { Column, Entity, ForeignKey, Index, PrimaryGeneratedColumn } from 'typeorm';
import { AlarmDefinition } from '../definitions/definition.entity';

/** Some alarms of a large definition, still to be judged for a close. The workers share these by slice. */
@Entity('close_batches')
export class CloseBatch {
  @PrimaryGeneratedColumn('identity', { type: 'bigint' }) id!: number;
  @Column('text') tenantId!: string;
  @Index()
  @ForeignKey(() => AlarmDefinition, { onDelete: 'CASCADE' })
  @Column('uuid')
  definitionId!: string;
  @Column('smallint') slice!: number;
  @Column('uuid', { array: true }) alarmIds!: string[];
  @Column('timestamptz') createdAt!: Date;
}
