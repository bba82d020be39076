import { Injectable } from '@nestjs/common';
import { LessThan } from 'typeorm';
import { Database } from '#platform/database/database';
import { type Page, toPage } from '#platform/database/paging';
import { AuditEntry } from './audit-entry.entity';

export interface AuditFilter {
  username?: string;
  tenantId?: string;
  /** Only entries older than this one. */
  before?: number;
  limit: number;
}

@Injectable()
export class AuditLog {
  constructor(private readonly db: Database) {}

  /** Before the change is made, so that none can be made without a trace. */
  async open(entry: Omit<AuditEntry, 'id' | 'time' | 'status' | 'change'>): Promise<number> {
    const row = this.db.sql.create(AuditEntry, { ...entry, time: new Date() });
    await this.db.sql.insert(AuditEntry, row);
    return row.id;
  }

  async close(id: number, outcome: Pick<AuditEntry, 'status' | 'change'>): Promise<void> {
    await this.db.sql.update(AuditEntry, id, outcome);
  }

  /** Newest first. */
  async list({ username, tenantId, before, limit }: AuditFilter): Promise<Page<AuditEntry>> {
    const where = {
      ...(username && { username }),
      ...(tenantId && { tenantId }),
      ...(before && { id: LessThan(before) }),
    };
    return toPage(
      await this.db.sql.find(AuditEntry, { where, order: { id: 'DESC' }, take: limit + 1 }),
      limit,
    );
  }

  async find(id: string): Promise<AuditEntry | null> {
    return /^\d{1,15}$/.test(id) ? this.db.sql.findOneBy(AuditEntry, { id: Number(id) }) : null;
  }

  async prune(before: Date): Promise<void> {
    await this.db.sql.delete(AuditEntry, { time: LessThan(before) });
  }
}
