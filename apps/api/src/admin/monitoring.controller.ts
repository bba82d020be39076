import { Controller, Get, Inject, Param } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { z } from 'zod';
import { AuditLog } from '#admin/audit/audit-log';
import { Monitor } from '#admin/monitoring/monitor.store';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { Refusal } from '#platform/errors';
import { VERSION } from '#platform/version';
import { RequiresLogin } from '../http/access';
import { Operation, QueryOf } from '../http/described';
import { queryInteger, text } from '../http/fields';
import { collection, date, entity, type Entity, Hal, rowPage } from './hal';

const PATH = '/monitoring';
const PARTS = [
  'version',
  'database',
  'temporal',
  'workers',
  'outbox',
  'evaluation',
  'groups-in-error',
  'unknown-servers',
  'failing-deliveries',
  'audit',
];

const auditQuery = z.object({
  username: text(1, 255).optional(),
  tenantId: text(1, 255).optional(),
  before: queryInteger.refine((id) => id > 0 && id < 1e15, "must be an entry's id").optional(),
  limit: rowPage.shape.limit.unwrap().default(100),
});

const [words, number, flag] = [z.string(), z.int(), z.boolean()];
const totals = entity.extend({
  groups: number,
  servers: number,
  alarms: number,
  firingAlarms: number,
  series: number,
  pendingDeliveries: number,
});
const version = entity.extend({ version: words, node: words, isShadow: flag, startedAt: date });
const database = entity.extend({
  version: words,
  schema: words,
  sizeBytes: number,
  connections: number,
  isReplica: flag,
  isEncrypted: flag,
});
const temporal = entity.extend({
  isUp: flag,
  error: words.nullable(),
  address: words.nullable(),
  namespace: words,
});
const worker = entity.extend({ id: words, hostname: words, seenAt: date, isAlive: flag });
const groupInError = z.object({
  tenantId: words,
  id: words,
  name: words,
  isDeleted: flag,
  errors: z.array(words),
});
const unknownServer = z.object({
  provider: words,
  instanceId: words,
  groupId: words,
  name: words,
  firstSeenAt: date,
});
const failingMethod = z.object({
  tenantId: words,
  methodId: words,
  name: words,
  type: words,
  count: number,
  error: words,
  lastCreatedAt: date,
});
const auditEntry = entity.extend({
  id: number,
  time: date,
  username: words,
  address: words,
  tenantId: words.nullable(),
  action: words,
  method: words,
  path: words,
  status: number.nullable(),
  change: z.looseObject({}).nullable(),
});

@ApiTags('Admin: monitoring')
@Controller(`api/v1${PATH}`)
@RequiresLogin('read-monitoring')
export class MonitoringController {
  constructor(
    private readonly monitor: Monitor,
    private readonly auditLog: AuditLog,
    private readonly hal: Hal,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  @Get()
  @Operation("Show the installation's totals, and list what can be watched", 200, totals)
  async root(): Promise<Entity> {
    return this.hal.entity(PATH, await this.monitor.totals(), PARTS);
  }

  @Get('version')
  @Operation("Show this instance's version", 200, version)
  version(): Entity {
    return this.hal.entity(`${PATH}/version`, {
      version: VERSION,
      node: process.versions.node,
      isShadow: this.settings.shadow,
      startedAt: Math.round(performance.timeOrigin),
    });
  }

  @Get('database')
  @Operation("Show the database's state", 200, database)
  async database(): Promise<Entity> {
    return this.hal.entity(`${PATH}/database`, await this.monitor.database());
  }

  @Get('temporal')
  @Operation('Show whether Temporal answers', 200, temporal)
  async temporal(): Promise<Entity> {
    return this.hal.entity(`${PATH}/temporal`, await this.monitor.temporal());
  }

  @Get('workers')
  @Operation('List the workers of the last day', 200, collection('workers', worker))
  async workers(): Promise<Entity> {
    const workers = (await this.monitor.workers()).map((each) => this.member('workers', each));
    return this.hal.collection(`${PATH}/workers`, 'workers', workers);
  }

  @Get('workers/:id')
  @Operation('Show a worker', 200, worker)
  async worker(@Param('id') id: string): Promise<Entity> {
    return this.member(
      'workers',
      (await this.monitor.workers()).find((each) => each.id === id),
    );
  }

  @Get('outbox')
  @Operation(
    'Show how many messages await a workflow, and the age of the oldest',
    200,
    entity.extend({ waiting: number, lagMs: number }),
  )
  async outbox(): Promise<Entity> {
    return this.hal.entity(`${PATH}/outbox`, await this.monitor.outbox());
  }

  @Get('evaluation')
  @Operation(
    'Show how far behind the judging of alarms is',
    200,
    entity.extend({ lagMs: number, sweptAt: date.nullable() }),
  )
  async evaluation(): Promise<Entity> {
    return this.hal.entity(`${PATH}/evaluation`, await this.monitor.evaluation());
  }

  @Get('groups-in-error')
  @Operation('List the groups in ERROR', 200, collection('groups', groupInError))
  async groupsInError(): Promise<Entity> {
    return this.hal.collection(
      `${PATH}/groups-in-error`,
      'groups',
      await this.monitor.groupsInError(),
    );
  }

  @Get('unknown-servers')
  @Operation(
    "List the servers with this installation's tag whose groups this database never had",
    200,
    collection('servers', unknownServer),
  )
  async unknownServers(): Promise<Entity> {
    return this.hal.collection(
      `${PATH}/unknown-servers`,
      'servers',
      await this.monitor.unknownServers(),
    );
  }

  @Get('failing-deliveries')
  @Operation(
    'List the notification methods whose deliveries have failed in the last day',
    200,
    collection('methods', failingMethod),
  )
  async failingDeliveries(): Promise<Entity> {
    return this.hal.collection(
      `${PATH}/failing-deliveries`,
      'methods',
      await this.monitor.failingDeliveries(),
    );
  }

  @Get('audit')
  @Operation('List who changed what, newest first', 200, collection('entries', auditEntry))
  async audit(@QueryOf(auditQuery) query: z.infer<typeof auditQuery>): Promise<Entity> {
    const { items, hasMore } = await this.auditLog.list(query);
    return this.hal.collection(
      `${PATH}/audit`,
      'entries',
      items.map((each) => this.member('audit', each)),
      hasMore ? { ...query, before: items.at(-1)?.id } : undefined,
    );
  }

  @Get('audit/:id')
  @Operation('Show an audit entry', 200, auditEntry)
  async auditEntry(@Param('id') id: string): Promise<Entity> {
    return this.member('audit', await this.auditLog.find(id));
  }

  private member(part: string, item?: { id: string | number } | null): Entity {
    if (!item) throw new Refusal('not-found', 'NotFoundError', 'Nothing has that id.');
    return this.hal.entity(`${PATH}/${part}/${encodeURIComponent(item.id)}`, item);
  }
}
