import type { Metric } from '#metrics/rules/metric';
import { rows, type Sql } from '#platform/database/database';
import type { TrackedServer, WarmTimes } from '../rules/group-demand';

export function findTrackedServers(
  sql: Sql,
  groupIds: string[],
): Promise<(TrackedServer & { groupId: string })[]> {
  return rows<TrackedServer & { groupId: string }>(
    sql,
    `SELECT group_id AS "groupId", name, status, healthy, removal, is_protected AS "isProtected", created_at AS "createdAt",
       activated_at AS "activatedAt", unlisted_since AS "unlistedSince"
     FROM servers WHERE group_id = ANY($1) AND status NOT IN ('draining', 'retiring')`,
    [groupIds],
  );
}

export interface TrackedSeries {
  /** Of the selector, from 1. */
  place: number;
  seriesId: number;
  /** The name of the present server that the series belongs to, or else its `hostname` as it is. */
  hostname: string | null;
  staleAt: number | null;
}

export function findTrackedSeries(
  sql: Sql,
  selectors: (Metric & { tenantId: string; warmAt: WarmTimes })[],
): Promise<TrackedSeries[]> {
  return rows<TrackedSeries>(
    sql,
    `SELECT place, id AS "seriesId", stale_at AS "staleAt", CASE WHEN warm_at ? given OR given !~ '[.:]' THEN given
       ELSE coalesce((SELECT own FROM unnest(server_names_in(given)) AS own WHERE warm_at ? own LIMIT 1), given) END AS hostname
     FROM ROWS FROM (jsonb_to_recordset($1) AS ("tenantId" text, name text, dimensions jsonb, "warmAt" jsonb))
       WITH ORDINALITY AS q(tenant_id, name, dimensions, warm_at, place),
     LATERAL (SELECT id, stale_at, s.dimensions ->> 'hostname' AS given FROM series s
       WHERE s.tenant_id = q.tenant_id AND s.name = q.name AND s.dimensions @> q.dimensions OFFSET 0) AS s`,
    [JSON.stringify(selectors)],
  );
}
