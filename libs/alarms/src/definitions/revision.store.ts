import type { NewPoint } from '#metrics/measurements/batch-format';
import { INSERT_POINTS, parametersFor } from '#metrics/measurements/measurement.store';
import { lockFor, rows, type Sql } from '#platform/database/database';
import type { DefinitionRow } from './definition-index';
import { AlarmRevision } from './revision.entity';

/** Held while a tenant's definitions change, or series join or leave its alarms. */
export function lockAlarmsOf(tx: Sql, tenantId: string): Promise<void> {
  return lockFor(tx, `alarms of ${tenantId}`);
}

/** Tells every process to read the tenant's changed definitions again. Take the lock first. */
export async function nextRevision(tx: Sql, tenantId: string): Promise<number> {
  const [row] = await rows<{ revision: number }>(
    tx,
    `INSERT INTO alarm_revisions (tenant_id, revision) VALUES ($1, 1)
     ON CONFLICT (tenant_id) DO UPDATE SET revision = alarm_revisions.revision + 1 RETURNING revision`,
    [tenantId],
  );
  return row?.revision ?? 0;
}

export async function findRevision(sql: Sql, tenantId: string): Promise<number> {
  return (await sql.findOneBy(AlarmRevision, { tenantId }))?.revision ?? 0;
}

/** Commits points, and in the same round trip reads the revision of the tenant's definitions, which starts at 0. */
export async function storeAndFindRevision(
  sql: Sql,
  tenantId: string,
  points: readonly NewPoint[],
): Promise<number> {
  const [latest] = await rows<{ revision: number }>(
    sql,
    `WITH stored AS (${INSERT_POINTS}) SELECT revision FROM alarm_revisions WHERE tenant_id = $3`,
    [...parametersFor(points), tenantId],
  );
  return latest?.revision ?? 0;
}

type ChangedDefinition = Omit<DefinitionRow, 'tree'> & { tree: DefinitionRow['tree'] | null };

/** All of the tenant's definitions. Only those changed after `revision` come with their tree. */
export function findDefinitionsSince(
  sql: Sql,
  tenantId: string,
  revision: number,
): Promise<ChangedDefinition[]> {
  return rows<ChangedDefinition>(
    sql,
    `SELECT id, match_by AS "matchBy", created_at AS "createdAt", late_allowance AS "lateAllowance",
              CASE WHEN revision > $2 THEN tree END AS tree
       FROM alarm_definitions WHERE tenant_id = $1`,
    [tenantId, revision],
  );
}
