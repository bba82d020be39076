import { Controller, Get, Head, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { PublicUrl } from '#platform/config/public-url';
import { Readiness } from '#platform/readiness';
import { Requires } from '../http/access';
import { Operation } from '../http/described';
import { links } from '../http/fields';
import { identityVersion } from '../identity/catalog';

const version = z.object({ id: z.string(), links, status: z.string(), updated: z.string() });
const versions = z.object({
  links,
  elements: z.array(version),
  versions: z.object({ values: z.array(version) }),
});
const health = z.object({
  kafka: z.string(),
  alarms_database: z.string(),
  metrics_database: z.string(),
});

@ApiTags('Versions')
@Controller()
export class VersionsController {
  constructor(
    private readonly publicUrl: PublicUrl,
    private readonly readiness: Readiness,
  ) {}

  @Get()
  @Requires('no token')
  @Operation(
    "List the Monasca API's versions, and under `versions` the identity API's",
    200,
    versions,
  )
  list(): z.infer<typeof versions> {
    const { base } = this.publicUrl;
    return {
      links: [{ rel: 'self', href: `${base}/` }],
      elements: [this.get()],
      versions: { values: [identityVersion(base)] },
    };
  }

  @Get('v2.0')
  @Requires('no token')
  @Operation("Show the Monasca API's version", 200, version)
  get(): z.infer<typeof version> {
    const self = { rel: 'self', href: `${this.publicUrl.base}/v2.0` };
    return { id: 'v2.0', links: [self], status: 'CURRENT', updated: '2014-07-18T03:25:02.423Z' };
  }

  @Head('healthcheck')
  @Requires('no token')
  @Operation('Tell whether this process is alive', 204)
  alive(): void {}

  @Get('healthcheck')
  @Requires('no token')
  @Operation(
    "Monasca's health check, in which Temporal stands for Kafka; 503 if any part is down",
    200,
    health,
  )
  async health(@Res({ passthrough: true }) reply: FastifyReply): Promise<z.infer<typeof health>> {
    const { database, temporal, worker } = await this.readiness.check();
    if (!(database && temporal && worker)) void reply.status(503);
    const status = (isUp: boolean): string => (isUp ? 'OK' : 'Unavailable');
    return {
      kafka: status(temporal && worker),
      alarms_database: status(database),
      metrics_database: status(database),
    };
  }
}
