import { Controller, Get } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { GroupService } from '#scaling/group.service';
import type { GroupRef } from '#scaling/messages';
import { Operation, Path } from '../http/described';
import * as responses from './responses';
import { AutoscaleViews, type Response } from './views';

@ApiTags('Servers')
@Controller('v1.0/:tenantId/groups/:groupId/servers')
export class ServersController {
  constructor(
    private readonly groups: GroupService,
    private readonly views: AutoscaleViews,
  ) {}

  @Get()
  @Operation("List a group's servers and load balancers", 200, responses.serverList)
  async list(@Path() ref: GroupRef): Promise<Response<'serverList'>> {
    return this.views.serverList(await this.groups.get(ref));
  }
}
