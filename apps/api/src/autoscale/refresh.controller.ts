import { Controller, Delete, Get, Post, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import type { Principal } from '#identity/rules/principal';
import type { GroupRef } from '#scaling/messages';
import { type RefreshDraft, RefreshService } from '#scaling/refresh/refresh.service';
import { Caller } from '../http/access';
import { Operation, OptionalJsonBody, Path, QueryOf } from '../http/described';
import { queryFlag, within } from '../http/fields';
import { refreshView } from './refresh-view';
import { launchRequest } from './requests/launch';
import * as responses from './responses';
import { AutoscaleViews, type Response } from './views';

const refreshRequest = z
  .strictObject({
    launchConfiguration: launchRequest.optional(),
    force: z.boolean().default(false),
    previous: z.boolean().default(false),
    batchSize: within(z.int(), 1, 1000).optional(),
    soak: within(z.int(), 0, 3600).default(30),
    timeout: within(z.int(), 1, 86_400).default(7200),
  })
  .refine(({ soak, timeout }) => soak < timeout, {
    path: ['timeout'],
    error: 'must be longer than soak',
  })
  .refine(
    ({ previous, force, launchConfiguration }) => !previous || !(force || launchConfiguration),
    {
      path: ['previous'],
      error: 'cannot go with force or a launchConfiguration',
    },
  );

@ApiTags('Refresh')
@Controller('v1.0/:tenantId/groups/:groupId/refresh')
export class RefreshController {
  constructor(
    private readonly refreshes: RefreshService,
    private readonly views: AutoscaleViews,
  ) {}

  @Post()
  @Operation(
    'Replace the servers that have an old launch configuration, or with force all, in batches',
    202,
    responses.refresh,
  )
  async start(
    @Path() ref: GroupRef,
    @OptionalJsonBody(refreshRequest) draft: RefreshDraft,
    @Caller() caller: Principal,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Response<'refresh'>> {
    const refresh = await this.refreshes.start(ref, draft, caller.username);
    void reply.header('location', this.views.url(ref.tenantId, ref.groupId, 'refresh'));
    return refreshView(refresh);
  }

  @Get()
  @Operation("Show the latest refresh's progress", 200, responses.refresh)
  async get(@Path() ref: GroupRef): Promise<Response<'refresh'>> {
    return refreshView(await this.refreshes.get(ref));
  }

  @Delete()
  @Operation('Cancel the refresh, or with rollback=true undo it', 204)
  cancel(
    @Path() ref: GroupRef,
    @QueryOf(z.object({ rollback: queryFlag.default(false) })) query: { rollback: boolean },
    @Caller() caller: Principal,
  ): Promise<void> {
    return this.refreshes.cancel(ref, query.rollback, caller.username);
  }
}
