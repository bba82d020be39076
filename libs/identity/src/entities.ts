import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';

@Entity('tenants')
export class Tenant {
  @PrimaryColumn('text') id!: string;
  @Column('text') name!: string;
  @Column('timestamptz', { default: () => 'now()' }) createdAt!: Date;
}

@Entity('users')
export class User {
  @PrimaryColumn('uuid') id!: string;
  /** Null for those who run the installation and own no groups. */
  @ForeignKey(() => Tenant, { onDelete: 'CASCADE' })
  @Column('text', { nullable: true })
  tenantId!: string | null;
  @Column('text', { unique: true }) name!: string;
  @Column('text', { array: true }) roles!: string[];
  @Column('text', { nullable: true }) apiKeyDigest!: string | null;
  @Column('text', { nullable: true }) passwordHash!: string | null;
  @Column('boolean', { default: false }) mustChangePassword!: boolean;
  @Column('timestamptz', { default: () => 'now()' }) createdAt!: Date;
}

@Entity('tokens')
export class Token {
  @PrimaryColumn('uuid') id!: string;
  @Column('text', { unique: true }) digest!: string;
  @ForeignKey(() => Tenant, { onDelete: 'CASCADE' }) @Column('text') tenantId!: string;
  /** Null for a server's token, which may only post metrics. */
  @ForeignKey(() => User, { onDelete: 'CASCADE' })
  @Column('uuid', { nullable: true })
  userId!: string | null;
  @Index() @Column('text') label!: string;
  @Column('timestamptz', { nullable: true }) expiresAt!: Date | null;
  @Column('timestamptz', { default: () => 'now()' }) createdAt!: Date;
}

export const IDENTITY_ENTITIES = [Tenant, User, Token];
