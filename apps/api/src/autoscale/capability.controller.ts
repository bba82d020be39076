import { Controller, Param, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { ExecutionService } from '#scaling/triggers/execution.service';
import { Requires } from '../http/access';
import { Operation } from '../http/described';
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
  async execute(@Param('capability') capability: string): Promise<Response<'empty'>> {
    await this.executions.executeCapability(capability);
    return {};
  }
}
