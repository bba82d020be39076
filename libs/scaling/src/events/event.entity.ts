import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import { Group } from '../groups/group.entity';
import type { EventType } from '../rules/events';

/** Something that happened to a group, other than a decision. */
@Entity('group_events')
@Index(['groupId', 'id'])
export class GroupEvent {
  /** From the decisions' sequence, so that one marker pages through both in order. */
  @PrimaryColumn('bigint') id!: number;
  @Column('text') tenantId!: string;
  @ForeignKey(() => Group, { onDelete: 'CASCADE' }) @Column('uuid') groupId!: string;
  @Column('text') type!: EventType;
  @Column('text') message!: string;
  @Column('timestamptz') time!: Date;
}
