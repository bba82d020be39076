import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import type { TenantLimits } from './rules/limits';

@Entity('tenants')
export class Tenant {
  @PrimaryColumn('text') id!: string;
  @Column('text') name!: string;
  /** Those that differ from the defaults. */
  @Column('jsonb', { default: {} }) limits!: Partial<TenantLimits>;
  @Column('timestamptz', { nullable: true }) deletedAt!: Date | null;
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

@Entity('sessions')
export class AdminSession {
  @PrimaryColumn('uuid') id!: string;
  @Column('text', { unique: true }) digest!: string;
  /** Null for a user of the directory. */
  @ForeignKey(() => User, { onDelete: 'CASCADE' }) @Column('uuid', { nullable: true }) userId!:
    string | null;
  @Index() @Column('text') username!: string;
  @Column('text', { array: true }) roles!: string[];
  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz', { nullable: true }) usedAt!: Date | null;
  @Column('timestamptz') expiresAt!: Date;
  @Column('text', { nullable: true }) heldTenantId!: string | null;
  @Column('timestamptz', { nullable: true }) heldUntil!: Date | null;
}

@Entity('sign_in_codes')
export class SignInCode {
  @PrimaryColumn('text') digest!: string;
  @ForeignKey(() => User, { onDelete: 'CASCADE' }) @Column('uuid') userId!: string;
  @Column('timestamptz') expiresAt!: Date;
}

@Entity('tokens')
export class Token {
  @PrimaryColumn('uuid') id!: string;
  @Column('text', { unique: true }) digest!: string;
  @ForeignKey(() => Tenant, { onDelete: 'CASCADE' }) @Column('text') tenantId!: string;
  /** A server's token may only post metrics. */
  @Column('text', { default: 'api' }) kind!: 'api' | 'login' | 'session' | 'server';
  @Index()
  @ForeignKey(() => AdminSession, { onDelete: 'CASCADE' })
  @Column('uuid', { nullable: true })
  sessionId!: string | null;
  @Index()
  @ForeignKey(() => User, { onDelete: 'CASCADE' })
  @Column('uuid', { nullable: true })
  userId!: string | null;
  @Index() @Column('text') label!: string;
  @Column('timestamptz', { nullable: true }) expiresAt!: Date | null;
  @Column('timestamptz', { default: () => 'now()' }) createdAt!: Date;
}

export const IDENTITY_ENTITIES = [Tenant, User, AdminSession, SignInCode, Token];
