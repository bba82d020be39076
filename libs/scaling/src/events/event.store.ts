import type { Sql } from '#platform/database/database';
import { clipped } from '#platform/rules/text';
import type { Group } from '../groups/group.entity';
import type { NewEvent } from '../rules/events';

/** A message may quote a provider, or the end of a server's log. */
const LONGEST_MESSAGE = 1000;

export async function recordEvents(
  sql: Sql,
  { tenantId, id }: Pick<Group, 'tenantId' | 'id'>,
  events: readonly NewEvent[],
): Promise<void> {
  if (events.length === 0) return;
  await sql.query(
    `INSERT INTO group_events (id, tenant_id, group_id, type, message, time)
     SELECT nextval(pg_get_serial_sequence('decisions', 'id')), $1, $2, type, message, $5
     FROM unnest($3::text[], $4::text[]) AS event(type, message)
     WHERE EXISTS (SELECT FROM groups WHERE id = $2)`,
    [
      tenantId,
      id,
      events.map(({ type }) => type),
      events.map(({ message }) => clipped(message, LONGEST_MESSAGE)),
      new Date(),
    ],
  );
}
