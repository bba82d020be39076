import { Controller, Param, Post, Req } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { ExecutionService } from '#scaling/triggers/execution.service';
import { Requires } from '../http/access';
import { Operation } from '../http/described';
import { isResolvedNotice } from '../prometheus/alertmanager';
import * as responses from './responses';
import type { Response } from './views';

@ApiTags('Webhooks')
@Controller('v1.0/execute')
export class CapabilityController {
  constructor(private readonly executions: ExecutionService) {}

  @Post(':version/:capability')
  @Requires('no token')
  @Operation(
    "Execute a webhook's policy; the group's decisions tell the outcome",
    202,
    responses.empty,
  )
  async execute(
    @Param('capability') capability: string,
    @Req() request: FastifyRequest,
  ): Promise<Response<'empty'>> {
    if (!isResolvedNotice(request.body)) await this.executions.executeCapability(capability);
    return {};
  }
}
