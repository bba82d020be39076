import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

/** One series' compressed points, within one span. The chunks of a series do not overlap. */
@Entity('measurement_chunks')
export class MeasurementChunk {
  @PrimaryColumn('bigint') seriesId!: number;
  /** Epoch milliseconds, like `lastTs`. */
  @PrimaryColumn('bigint') firstTs!: number;
  @Index() @Column('bigint') lastTs!: number;
  @Column('integer') count!: number;
  /** Between neighbouring points. Any longer stretch inside the chunk is sure to have a point. */
  @Column('integer') longestGapMs!: number;
  /** See chunk-format.ts. */
  @Column('bytea') data!: Buffer;
  @Column('bytea', { nullable: true }) meta!: Buffer | null;
}
