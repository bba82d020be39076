import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import { Series } from '#metrics/series/series.entity';
import { AlarmDefinition } from '../definitions/definition.entity';
import type { Terms } from '../rules/match-by';

/** A series that a definition has seen, whether or not it has an alarm for it yet. */
@Entity('alarm_candidates')
export class AlarmCandidate {
  @ForeignKey(() => AlarmDefinition, { onDelete: 'CASCADE' })
  @PrimaryColumn('uuid')
  definitionId!: string;
  @Index()
  @ForeignKey(() => Series, { onDelete: 'CASCADE' })
  @PrimaryColumn('bigint')
  seriesId!: number;
  @PrimaryColumn('smallint') selector!: number;
  @Index({ type: 'gin' }) @Column('text', { array: true }) terms!: Terms;
  /** Measurements before this time came before the definition, and do not count. */
  @Column('bigint') since!: number;
}
