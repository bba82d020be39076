import { Controller, Delete, Get, Patch } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { z } from 'zod';
import type { Principal } from '#identity/rules/principal';
import { GroupService } from '#scaling/groups/group.service';
import type { GroupRef } from '#scaling/messages';
import { type Removal, ServerService } from '#scaling/servers/server.service';
import type { ServerRef } from '#scaling/servers/server.store';
import { Caller } from '../http/access';
import { JsonBody, Operation, Path, QueryOf } from '../http/described';
import { queryFlag } from '../http/fields';
import * as responses from './responses';
import { AutoscaleViews, type Response } from './views';

const protection = z.strictObject({ protected: z.boolean() });
const removalQuery = z.object({
  replace: queryFlag.default(true),
  purge: queryFlag.default(true),
  startFirst: queryFlag.default(false),
});

@ApiTags('Servers')
@Controller('v1.0/:tenantId/groups/:groupId/servers')
export class ServersController {
  constructor(
    private readonly groups: GroupService,
    private readonly servers: ServerService,
    private readonly views: AutoscaleViews,
  ) {}

  @Get()
  @Operation("List a group's servers and load balancers", 200, responses.serverList)
  async list(@Path() ref: GroupRef): Promise<Response<'serverList'>> {
    const manifest = await this.groups.get(ref);
    return this.views.serverList(manifest, await this.servers.imagesOf(manifest));
  }

  @Get(':serverId')
  @Operation('Show a server', 200, responses.oneServer)
  async get(@Path() ref: ServerRef): Promise<Response<'oneServer'>> {
    return { server: this.views.server(await this.servers.get(ref)) };
  }

  @Patch(':serverId')
  @Operation('Protect a server from scale-in, or end its protection', 200, responses.oneServer)
  async protect(
    @Path() ref: ServerRef,
    @JsonBody(protection) body: z.infer<typeof protection>,
    @Caller() caller: Principal,
  ): Promise<Response<'oneServer'>> {
    const server = await this.servers.setProtected(ref, body.protected, caller.username);
    return { server: this.views.server(server) };
  }

  @Delete(':serverId')
  @Operation(
    'Remove a server; replace=false lowers the size, purge=false leaves it running, and startFirst=true keeps it until its replacement serves',
    202,
  )
  remove(
    @Path() ref: ServerRef,
    @QueryOf(removalQuery) removal: Removal,
    @Caller() caller: Principal,
  ): Promise<void> {
    return this.servers.remove(ref, removal, caller.username);
  }
}
