import { Inject, Injectable } from '@nestjs/common';
import { IsNull, Not } from 'typeorm';
import { type Settings, SETTINGS } from '#platform/config/settings';
import { Database, rows } from '#platform/database/database';
import { messageOf } from '#platform/errors';
import { TemporalGateway } from '#platform/temporal/temporal-gateway';
import type { WorkerPresence } from '#platform/workers/worker.entity';
import { listWorkers } from '#platform/workers/worker.store';
import { Group } from '#scaling/groups/group.entity';
import { errorsOf } from '#scaling/rules/failure-streak';
import { UnknownServer } from '#scaling/sweep/unknown-server.entity';

const LISTED = 1000;

export interface Totals {
  groups: number;
  servers: number;
  alarms: number;
  firingAlarms: number;
  series: number;
  pendingDeliveries: number;
}

export interface GroupInError extends Pick<Group, 'tenantId' | 'id' | 'name'> {
  isDeleted: boolean;
  errors: string[];
}

export interface FailingMethod {
  tenantId: string;
  methodId: string;
  name: string;
  type: string;
  count: number;
  error: string;
  lastCreatedAt: Date;
}

const lagSince = (time: string): string =>
  `greatest(0, coalesce(extract(epoch FROM now() - ${time}) * 1000, 0))::bigint`;

/** How the installation as a whole is doing. These are the only reads across tenants. */
@Injectable()
export class Monitor {
  constructor(
    private readonly db: Database,
    private readonly gateway: TemporalGateway,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  database(): Promise<{
    version: string;
    sizeBytes: number;
    connections: number;
    isReplica: boolean;
    isEncrypted: boolean;
    schema: string;
  }> {
    return this.one(`SELECT current_setting('server_version') AS version,
      pg_database_size(current_database()) AS "sizeBytes", pg_is_in_recovery() AS "isReplica",
      (SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()) AS connections,
      (SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()) AS "isEncrypted",
      (SELECT name FROM migrations ORDER BY timestamp DESC LIMIT 1) AS schema`);
  }

  async temporal(): Promise<{
    isUp: boolean;
    error: string | null;
    address: string | null;
    namespace: string;
  }> {
    const error = await this.gateway.probe().then(() => null, messageOf);
    return {
      isUp: error === null,
      error,
      address: this.settings.temporalAddress ?? null,
      namespace: this.settings.temporalNamespace,
    };
  }

  workers(): Promise<(WorkerPresence & { isAlive: boolean })[]> {
    return listWorkers(this.db.sql, LISTED);
  }

  outbox(): Promise<{ waiting: number; lagMs: number }> {
    return this.one(
      `SELECT count(*) AS waiting, ${lagSince('min(created_at)')} AS "lagMs" FROM outbox`,
    );
  }

  /** How far behind the closing of alarms' windows is. */
  evaluation(): Promise<{ lagMs: number; sweptAt: Date | null }> {
    return this.one(
      `SELECT ${lagSince('least((SELECT min(next_close_at) FROM alarm_definitions), (SELECT min(created_at) FROM close_batches))')} AS "lagMs", swept_at AS "sweptAt" FROM installation`,
    );
  }

  totals(): Promise<Totals> {
    return this.one(`SELECT (SELECT count(*) FROM groups WHERE deleted_at IS NULL) AS groups,
      (SELECT count(*) FROM servers) AS servers,
      (SELECT coalesce(sum(count), 0) FROM series_counts) AS series,
      (SELECT count(*) FROM deliveries WHERE status = 'pending') AS "pendingDeliveries",
      count(*) AS alarms, count(*) FILTER (WHERE state = 'ALARM') AS "firingAlarms" FROM alarms`);
  }

  /** A deleted group is listed too while its servers cannot be removed. */
  async groupsInError(): Promise<GroupInError[]> {
    const troubled = await this.db.sql.find(Group, {
      where: [{ launchFailures: Not(IsNull()) }, { passFailures: Not(IsNull()) }],
      order: { tenantId: 'ASC', name: 'ASC' },
      take: LISTED,
    });
    return troubled
      .map(({ tenantId, id, name, deletedAt, launchFailures, passFailures }) => ({
        tenantId,
        id,
        name,
        isDeleted: deletedAt !== null,
        errors: errorsOf(launchFailures, passFailures),
      }))
      .filter(({ errors }) => errors.length > 0);
  }

  /** Servers with this installation's tag whose groups this database never had. They are left to the operator. */
  unknownServers(): Promise<UnknownServer[]> {
    return this.db.sql.find(UnknownServer, {
      order: { provider: 'ASC', name: 'ASC' },
      take: LISTED,
    });
  }

  /** Methods with deliveries that are being retried, or were given up in the last day. */
  failingDeliveries(): Promise<FailingMethod[]> {
    return rows(
      this.db.sql,
      `SELECT m.tenant_id AS "tenantId", m.id AS "methodId", m.name, m.type, count(*),
         (array_agg(error ORDER BY position DESC))[1] AS error, max(d.created_at) AS "lastCreatedAt"
       FROM deliveries d JOIN notification_methods m ON m.id = d.method_id
       WHERE error IS NOT NULL AND kind <> 'test' AND due_at > now() - interval '1 day'
       GROUP BY m.id ORDER BY "lastCreatedAt" DESC LIMIT $1`,
      [LISTED],
    );
  }

  private async one<Row>(statement: string): Promise<Row> {
    const [row] = await rows<Row>(this.db.sql, statement);
    if (!row) throw new Error('The installation has no row');
    return row;
  }
}
