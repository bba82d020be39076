import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { limitsOf } from '#identity/tenants/tenant.store';
import { Database } from '#platform/database/database';
import { afterMarker, type MarkerPage } from '#platform/database/marker-paging';
import { type Page, toPage } from '#platform/database/paging';
import { invalid, Refusal } from '#platform/errors';
import { digestOf, newSecret } from '#platform/secrets';
import { isUuid } from '#platform/validation';
import { GROUP_LOCK } from '../groups/group.store';
import type { Policy } from '../policies/policy.entity';
import { findPolicy, type PolicyRef } from '../policies/policy.store';
import { Webhook } from './webhook.entity';

export type WebhookDraft = Pick<Webhook, 'name' | 'metadata'>;

export interface WebhookRef extends PolicyRef {
  webhookId: string;
}

@Injectable()
export class WebhookService {
  constructor(private readonly db: Database) {}

  create(ref: PolicyRef, drafts: WebhookDraft[]): Promise<Webhook[]> {
    return this.db.transaction(async (tx) => {
      const { policy } = await findPolicy(tx, ref, GROUP_LOCK);
      if (!policy.adjustment)
        throw invalid(
          'policy',
          `${policy.tracking ? 'tracks a target' : 'sets bounds'}, so it runs by itself and has no webhooks`,
        );
      const owner = { tenantId: ref.tenantId, policyId: policy.id };
      const existing = await tx.countBy(Webhook, owner);
      const { maxWebhooksPerPolicy } = await limitsOf(tx, ref.tenantId);
      if (existing + drafts.length > maxWebhooksPerPolicy) {
        const message = `A policy may have ${maxWebhooksPerPolicy} webhooks; it has ${existing}, and this adds ${drafts.length}.`;
        throw new Refusal('over-limit', 'WebhooksOverLimitError', message);
      }
      const webhooks = drafts.map((draft): Webhook => {
        const capability = newSecret();
        const capabilityDigest = digestOf(capability);
        return { ...draft, ...owner, id: randomUUID(), capability, capabilityDigest };
      });
      await tx.insert(Webhook, webhooks);
      return webhooks;
    });
  }

  async list(ref: PolicyRef, page: MarkerPage): Promise<Page<Webhook>> {
    const { policy } = await findPolicy(this.db.sql, ref);
    const webhooks = await this.db.sql.find(Webhook, {
      where: { tenantId: ref.tenantId, policyId: policy.id, ...afterMarker(page) },
      order: { id: 'ASC' },
      take: page.limit + 1,
    });
    return toPage(webhooks, page.limit);
  }

  ofPolicies(tenantId: string, policies: Policy[]): Promise<Webhook[]> {
    const where = { tenantId, policyId: In(policies.map(({ id }) => id)) };
    return this.db.sql.find(Webhook, { where, order: { id: 'ASC' } });
  }

  async get(ref: WebhookRef): Promise<Webhook> {
    const { policy } = await findPolicy(this.db.sql, ref);
    const where = { tenantId: ref.tenantId, policyId: policy.id, id: ref.webhookId };
    const webhook = isUuid(ref.webhookId) ? await this.db.sql.findOneBy(Webhook, where) : null;
    if (webhook) return webhook;
    const message = `No such webhook ${ref.webhookId} for policy ${ref.policyId}.`;
    throw new Refusal('not-found', 'NoSuchWebhookError', message);
  }

  /** Without `metadata`, the webhook keeps its own. */
  async replace(ref: WebhookRef, draft: Partial<WebhookDraft>): Promise<void> {
    await this.db.sql.update(Webhook, (await this.get(ref)).id, draft);
  }

  async delete(ref: WebhookRef): Promise<void> {
    await this.db.sql.delete(Webhook, (await this.get(ref)).id);
  }
}
