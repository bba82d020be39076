import { Controller, Delete, Get, Post, Put, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { QueryChecker } from '#collectors/queries/query-checker';
import type { Principal } from '#identity/rules/principal';
import { DecisionLog } from '#scaling/decisions/decision-log';
import { Timeline } from '#scaling/events/timeline';
import { type GroupDraft, GroupService } from '#scaling/groups/group.service';
import { type Resizing, SizeService } from '#scaling/groups/size.service';
import type { GroupRef } from '#scaling/messages';
import { WebhookService } from '#scaling/webhooks/webhook.service';
import { Caller, SeesSecrets, TenantId } from '../http/access';
import { JsonBody, Operation, Path, QueryOf } from '../http/described';
import { queryFlag } from '../http/fields';
import { pageQuery, type PageQuery } from './requests/common';
import { groupRequest, sizeRequest } from './requests/group';
import * as responses from './responses';
import { eventView } from './timeline-view';
import { AutoscaleViews, type Response } from './views';

@ApiTags('Groups')
@Controller('v1.0/:tenantId/groups')
export class GroupsController {
  constructor(
    private readonly groups: GroupService,
    private readonly webhooks: WebhookService,
    private readonly decisionLog: DecisionLog,
    private readonly timeline: Timeline,
    private readonly sizes: SizeService,
    private readonly queries: QueryChecker,
    private readonly views: AutoscaleViews,
  ) {}

  @Get()
  @Operation('List groups', 200, responses.groupList)
  async list(
    @TenantId() tenantId: string,
    @QueryOf(pageQuery) query: PageQuery,
  ): Promise<Response<'groupList'>> {
    const page = await this.groups.list(tenantId, query);
    const groups = page.items.map((item) => {
      const state = this.views.state(item);
      return { ...this.views.identity(item.group), state, ...state };
    });
    return {
      groups,
      groups_links: this.views.nextLinks(this.views.url(tenantId), { ...page, items: groups }),
    };
  }

  @Post()
  @Operation('Create a group', 201, responses.manifest)
  async create(
    @TenantId() tenantId: string,
    @JsonBody(groupRequest) draft: GroupDraft,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Response<'manifest'>> {
    await this.queries.checkPolicies(
      { tenantId },
      draft.policies,
      (index) => `scalingPolicies[${index}].`,
    );
    const manifest = await this.groups.create(tenantId, draft);
    void reply.header('location', this.views.url(tenantId, manifest.group.id));
    return this.views.manifest(manifest);
  }

  @Get(':groupId')
  @Operation('Show a group with its policies and state', 200, responses.manifest)
  async get(
    @Path() ref: GroupRef,
    @QueryOf(z.object({ webhooks: queryFlag.default(false) })) query: { webhooks: boolean },
    @SeesSecrets() seesSecrets: boolean,
  ): Promise<Response<'manifest'>> {
    const manifest = await this.groups.get(ref);
    const webhooks = query.webhooks
      ? await this.webhooks.ofPolicies(ref.tenantId, manifest.policies)
      : undefined;
    return this.views.manifest(manifest, webhooks, seesSecrets);
  }

  @Delete(':groupId')
  @Operation('Delete an empty group, or with force=true a group and its servers', 204)
  delete(
    @Path() ref: GroupRef,
    @QueryOf(z.object({ force: queryFlag.default(false) })) query: { force: boolean },
  ): Promise<void> {
    return this.groups.delete(ref, query.force);
  }

  @Get(':groupId/state')
  @Operation("Show a group's capacities and status", 200, responses.groupState)
  async state(@Path() ref: GroupRef): Promise<Response<'groupState'>> {
    const manifest = await this.groups.get(ref);
    return { group: { ...this.views.identity(manifest.group), ...this.views.state(manifest) } };
  }

  @Put(':groupId/size')
  @Operation("Set a group's size, and with it any new bounds", 204)
  resize(
    @Path() ref: GroupRef,
    @JsonBody(sizeRequest) resizing: Resizing,
    @Caller() caller: Principal,
  ): Promise<void> {
    return this.sizes.resize(ref, resizing, caller.username);
  }

  @Post(':groupId/pause')
  @Operation('Stop running policies, and launching and retiring servers', 204)
  pause(@Path() ref: GroupRef, @Caller() caller: Principal): Promise<void> {
    return this.groups.setPaused(ref, true, caller.username);
  }

  @Post(':groupId/resume')
  @Operation('End a pause', 204)
  resume(@Path() ref: GroupRef, @Caller() caller: Principal): Promise<void> {
    return this.groups.setPaused(ref, false, caller.username);
  }

  @Post(':groupId/converge')
  @Operation('Compare the group with its servers now, and retry what has failed', 204)
  converge(@Path() ref: GroupRef): Promise<void> {
    return this.groups.converge(ref);
  }

  @Get(':groupId/events')
  @Operation(
    "List the group's decisions, pauses, launches, failures and refreshes, newest first",
    200,
    responses.eventList,
  )
  async events(
    @Path() ref: GroupRef,
    @QueryOf(pageQuery) query: PageQuery,
  ): Promise<Response<'eventList'>> {
    const page = await this.timeline.list(ref, query);
    return {
      events: page.items.map(eventView),
      events_links: this.views.nextLinks(this.views.url(ref.tenantId, ref.groupId, 'events'), page),
    };
  }

  @Get(':groupId/decisions')
  @Operation('List why the group was scaled or held, newest first', 200, responses.decisionList)
  async decisions(
    @Path() ref: GroupRef,
    @QueryOf(pageQuery) query: PageQuery,
  ): Promise<Response<'decisionList'>> {
    return this.views.decisionList(
      this.views.url(ref.tenantId, ref.groupId, 'decisions'),
      await this.decisionLog.list(ref, query),
    );
  }
}
