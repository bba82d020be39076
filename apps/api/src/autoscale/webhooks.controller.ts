import { Controller, Delete, Get, Post, Put, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import type { PolicyRef } from '#scaling/policies/policy.store';
import {
  type WebhookDraft,
  type WebhookRef,
  WebhookService,
} from '#scaling/webhooks/webhook.service';
import { SeesSecrets } from '../http/access';
import { JsonBody, Operation, Path, QueryOf } from '../http/described';
import { pageQuery, type PageQuery } from './requests/common';
import { webhookRequest, webhooksRequest } from './requests/policy';
import * as responses from './responses';
import { AutoscaleViews, type Response } from './views';

@ApiTags('Webhooks')
@Controller('v1.0/:tenantId/groups/:groupId/policies/:policyId/webhooks')
export class WebhooksController {
  constructor(
    private readonly webhooks: WebhookService,
    private readonly views: AutoscaleViews,
  ) {}

  @Get()
  @Operation("List a policy's webhooks", 200, responses.webhookList)
  async list(
    @Path() ref: PolicyRef,
    @QueryOf(pageQuery) query: PageQuery,
    @SeesSecrets() seesSecrets: boolean,
  ): Promise<Response<'webhookList'>> {
    const page = await this.webhooks.list(ref, query);
    return {
      webhooks: page.items.map((webhook) => this.views.webhook(ref.groupId, webhook, seesSecrets)),
      webhooks_links: this.views.nextLinks(this.collection(ref), page),
    };
  }

  @Post()
  @Operation('Add webhooks, all or none; each has a capability URL', 201, responses.newWebhooks)
  async create(
    @Path() ref: PolicyRef,
    @JsonBody(webhooksRequest) drafts: WebhookDraft[],
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Response<'newWebhooks'>> {
    const webhooks = await this.webhooks.create(ref, drafts);
    void reply.header('location', this.collection(ref));
    return { webhooks: webhooks.map((webhook) => this.views.webhook(ref.groupId, webhook, true)) };
  }

  @Get(':webhookId')
  @Operation('Show a webhook', 200, responses.oneWebhook)
  async get(
    @Path() ref: WebhookRef,
    @SeesSecrets() seesSecrets: boolean,
  ): Promise<Response<'oneWebhook'>> {
    return { webhook: this.views.webhook(ref.groupId, await this.webhooks.get(ref), seesSecrets) };
  }

  @Put(':webhookId')
  @Operation("Replace a webhook's name and metadata", 204)
  replace(
    @Path() ref: WebhookRef,
    @JsonBody(webhookRequest) draft: Partial<WebhookDraft>,
  ): Promise<void> {
    return this.webhooks.replace(ref, draft);
  }

  @Delete(':webhookId')
  @Operation('Delete a webhook, which ends its capability URL', 204)
  delete(@Path() ref: WebhookRef): Promise<void> {
    return this.webhooks.delete(ref);
  }

  private collection({ tenantId, groupId, policyId }: PolicyRef): string {
    return this.views.url(tenantId, groupId, 'policies', policyId, 'webhooks');
  }
}
