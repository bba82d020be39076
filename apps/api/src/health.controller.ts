import { Controller, Get, Inject, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { Readiness } from '#platform/readiness';
import { Requires } from './http/access';
import { Operation } from './http/described';

const alive = z.object({ status: z.literal('alive') });
const readiness = z.object({
  status: z.enum(['ready', 'not ready']),
  database: z.boolean(),
  temporal: z.boolean(),
  worker: z.boolean(),
});

@ApiTags('Health')
@Controller()
export class HealthController {
  constructor(
    private readonly readiness: Readiness,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  @Get('healthz')
  @Requires('no token')
  @Operation('Tell whether this process is alive', 200, alive)
  alive(): z.infer<typeof alive> {
    return { status: 'alive' };
  }

  @Get('readyz')
  @Requires('no token')
  @Operation('Tell whether the database, Temporal and a worker are up; 503 if not', 200, readiness)
  async ready(@Res({ passthrough: true }) reply: FastifyReply): Promise<z.infer<typeof readiness>> {
    const report = await this.readiness.check();
    const isReady = this.settings.shadow ? report.database : Object.values(report).every(Boolean);
    if (!isReady) void reply.status(503);
    return { status: isReady ? 'ready' : 'not ready', ...report };
  }
}
