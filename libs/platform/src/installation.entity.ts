import { Column, Entity, PrimaryColumn } from 'typeorm';

/** The one row that describes this database's installation. */
@Entity('installation')
export class Installation {
  /** Tags our servers, so that two installations can share a cloud account. */
  @PrimaryColumn('uuid') id!: string;
  @Column('timestamptz', { nullable: true }) sweptAt!: Date | null;
  @Column('timestamptz', { nullable: true }) prunedAt!: Date | null;
}

@Entity('workers')
export class WorkerPresence {
  @PrimaryColumn('uuid') id!: string;
  @Column('text') hostname!: string;
  @Column('timestamptz') seenAt!: Date;
}
