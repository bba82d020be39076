import { randomUUID } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { Any } from 'typeorm';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { Database, isUniqueViolation, lockFor, type Sql } from '#platform/database/database';
import { fillPage, type OffsetPage, type Page, pageOfIds } from '#platform/database/paging';
import { Refusal } from '#platform/errors';
import { newSigningSecret } from '#platform/signing';
import { isUuid } from '#platform/validation';
import { NotificationMethod, Repeat } from './entities';
import { findMethodFault, type MethodDraft } from './rules/method';

const MAX_METHODS_PER_TENANT = 10_000;

export const METHOD_SORT_FIELDS = {
  id: 'id',
  name: 'name COLLATE "C"',
  type: 'type',
  address: 'address COLLATE "C"',
  created_at: 'created_at',
  updated_at: 'updated_at',
};

@Injectable()
export class MethodService {
  constructor(
    private readonly db: Database,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  create(tenantId: string, draft: MethodDraft): Promise<NotificationMethod> {
    return this.db.transaction(async (tx) => {
      await lockFor(tx, `methods of ${tenantId}`);
      if ((await tx.countBy(NotificationMethod, { tenantId })) >= MAX_METHODS_PER_TENANT) {
        const message = `The tenant already has its limit of ${MAX_METHODS_PER_TENANT} notification methods.`;
        throw new Refusal('over-limit', 'MethodsOverLimitError', message);
      }
      const now = new Date();
      return this.save(tx, {
        ...draft,
        id: randomUUID(),
        tenantId,
        signingSecret: newSigningSecret(),
        createdAt: now,
        updatedAt: now,
      });
    });
  }

  async list(
    tenantId: string,
    page: OffsetPage<keyof typeof METHOD_SORT_FIELDS>,
  ): Promise<Page<NotificationMethod>> {
    const source = 'FROM notification_methods WHERE tenant_id = $1';
    const list = { source, values: [tenantId], id: 'id', sortable: METHOD_SORT_FIELDS };
    const ids = await pageOfIds(this.db.sql, list, page);
    return fillPage(
      ids,
      await this.db.sql.findBy(NotificationMethod, { tenantId, id: Any(ids.items) }),
    );
  }

  get(tenantId: string, id: string): Promise<NotificationMethod> {
    return findMethod(this.db.sql, tenantId, id);
  }

  update(tenantId: string, id: string, changes: Partial<MethodDraft>): Promise<NotificationMethod> {
    return this.db.transaction(async (tx) => {
      const before = await findMethod(tx, tenantId, id, { mode: 'for_no_key_update' });
      const after = await this.save(tx, { ...before, ...changes, updatedAt: new Date() });
      if (after.period !== before.period) await tx.delete(Repeat, { tenantId, methodId: id });
      return after;
    });
  }

  async rotateSecret(tenantId: string, id: string): Promise<NotificationMethod> {
    const rotated = { ...(await this.get(tenantId, id)), signingSecret: newSigningSecret() };
    await this.db.sql.update(NotificationMethod, rotated.id, {
      signingSecret: rotated.signingSecret,
    });
    return rotated;
  }

  /** It also leaves every action list, and its deliveries and repeats stop. */
  async delete(tenantId: string, id: string): Promise<void> {
    await this.db.sql.delete(NotificationMethod, (await this.get(tenantId, id)).id);
  }

  private async save(tx: Sql, method: NotificationMethod): Promise<NotificationMethod> {
    const fault = findMethodFault(method, this.settings);
    if (fault) throw new Refusal('malformed', 'ValidationError', fault);
    try {
      await tx.upsert(NotificationMethod, method, ['id']);
      return method;
    } catch (error) {
      if (!isUniqueViolation(error)) throw error;
      const message = `name: a notification method named "${method.name}" already exists`;
      throw new Refusal('conflict', 'AlreadyExistsError', message);
    }
  }
}

async function findMethod(
  sql: Sql,
  tenantId: string,
  id: string,
  lock?: { mode: 'for_no_key_update' },
): Promise<NotificationMethod> {
  const method =
    isUuid(id) && (await sql.findOne(NotificationMethod, { where: { tenantId, id }, lock }));
  if (!method)
    throw new Refusal('not-found', 'NotFoundError', `No such notification method ${id}.`);
  return method;
}
