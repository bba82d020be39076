import { Column, Entity, ForeignKey, PrimaryColumn, Unique } from 'typeorm';
import { SEALED } from '#platform/database/sealed';
import { Group } from '../entities';
import type { LaunchConfiguration } from '../launch-configuration';
import type { RefreshOptions, RefreshStatus } from '../rules/refresh';
import type { Placement } from '../rules/server';

/** A group's latest rolling refresh. */
@Entity('refreshes')
export class Refresh implements RefreshOptions {
  @ForeignKey(() => Group, { onDelete: 'CASCADE' }) @PrimaryColumn('uuid') groupId!: string;
  @Column('text') tenantId!: string;
  @Column('text') status!: RefreshStatus;
  @Column('text') message!: string;
  @Column('integer') batchSize!: number;
  @Column('integer') soak!: number;
  @Column('integer') timeout!: number;
  /** What most serving servers had at the start, and a rollback restores. */
  @Column('integer', { nullable: true }) previousRevision!: number | null;
  @Column('integer') total!: number;
  @Column('integer') remaining!: number;
  /** Why it must roll back. */
  @Column('text', { nullable: true }) failure!: string | null;
  @Column('timestamptz') startedAt!: Date;
  @Column('timestamptz') progressedAt!: Date;
  /** Long ago, it shows that the workflow is lost. */
  @Column('timestamptz') checkedAt!: Date;
  @Column('timestamptz', { nullable: true }) endedAt!: Date | null;
}

/** A launch configuration that has been replaced, kept while servers have it. */
@Entity('past_launches')
@Unique(['groupId', 'launchRevision'])
export class PastLaunch {
  @PrimaryColumn('uuid') id!: string;
  @ForeignKey(() => Group, { onDelete: 'CASCADE' }) @Column('uuid') groupId!: string;
  @Column('integer') launchRevision!: number;
  @Column('text', { transformer: SEALED }) launchConfiguration!: LaunchConfiguration;
  @Column('jsonb') placement!: Placement;
}

export const REFRESH_ENTITIES = [Refresh, PastLaunch];
