import { Injectable } from '@nestjs/common';
import { rows, type Sql } from '#platform/database/database';
import type { DepartureListener } from '#scaling/convergence/server-ledger';
import type { GroupRef } from '#scaling/messages';
import { lockAlarmsOf } from './revision';

/** Takes a leaving server's series out of their alarms, so that scale-in raises no false alarm. */
@Injectable()
export class Departures implements DepartureListener {
  async serversLeft(tx: Sql, { tenantId, groupId }: GroupRef, names: string[]): Promise<void> {
    await lockAlarmsOf(tx, tenantId);
    const losses = await rows<{ alarmId: string; selector: number }>(
      tx,
      `WITH noted AS (
         INSERT INTO departed_hosts (tenant_id, scale_group, hostname)
         SELECT $1, $2, unnest($3::text[]) ON CONFLICT DO NOTHING
       ), gone AS (
         SELECT id FROM unnest($3::text[]) AS host JOIN series
           ON tenant_id = $1 AND dimensions @> jsonb_build_object('scale_group', $2::text, 'hostname', host)
       ), forgotten AS (
         DELETE FROM alarm_candidates WHERE series_id IN (SELECT id FROM gone)
       )
       DELETE FROM alarm_members WHERE series_id IN (SELECT id FROM gone)
       RETURNING alarm_id AS "alarmId", selector`,
      [tenantId, groupId, names],
    );
    if (losses.length === 0) return;
    // With no series left for one of its parts, an alarm could only become UNDETERMINED.
    await tx.query(
      `DELETE FROM alarms WHERE id IN (
         SELECT alarm_id FROM unnest($1::uuid[], $2::smallint[]) AS loss(alarm_id, selector)
         WHERE NOT EXISTS (SELECT FROM alarm_members m WHERE (m.alarm_id, m.selector) = (loss.alarm_id, loss.selector))
       )`,
      [losses.map(({ alarmId }) => alarmId), losses.map(({ selector }) => selector)],
    );
  }
}
