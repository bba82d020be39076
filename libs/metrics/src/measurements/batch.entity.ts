import { Column, Entity, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';

/** The points that one request brought for one block of series and one span. It is never updated. */
@Entity('measurement_batches')
export class MeasurementBatch {
  @PrimaryColumn('bigint') block!: number;
  /** Epoch milliseconds, like `firstTs`. */
  @PrimaryColumn('bigint') lastTs!: number;
  /** Where two rows have a point of the same series and time, the higher id counts. */
  @PrimaryGeneratedColumn('identity', { type: 'bigint' }) id!: number;
  @Column('bigint') firstTs!: number;
  /** A bit for each series of the block that has a point here. */
  @Column('integer') members!: number;
  /** See batch-format.ts. */
  @Column('bytea') data!: Buffer;
  @Column('bytea', { nullable: true }) meta!: Buffer | null;
}
