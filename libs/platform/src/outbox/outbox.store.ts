import { rows, type Sql } from '../database/database';
import { announcing, payloadsOf } from '../database/session';
import type { WorkflowAddress } from '../messages';
import { OutboxRow } from './outbox.entity';

export const OUTBOX_TOPIC = 'outbox';
/** The detail of an announcement whose messages scale nothing. */
export const CAN_WAIT = 'can wait';

/** In a flood, lower numbers go first. */
export enum Priority {
  Scaling = 1,
  Alerting = 2,
  Background = 3,
}

export interface OutboxMessage {
  to: WorkflowAddress;
  /** It may arrive twice, so it names what changed, and the workflow reads the change from the database. */
  message: object;
  priority: Priority;
}

/** Queues messages for workflows, in the transaction of the change that they tell of. */
export function enqueue(tx: Sql, messages: readonly OutboxMessage[]): Promise<void> {
  return insert(tx, messages, '');
}

/** For repeated checks, which must not pile up behind a message that is still queued. */
export function enqueueUnlessWaiting(sql: Sql, messages: readonly OutboxMessage[]): Promise<void> {
  return insert(
    sql,
    messages,
    `WHERE NOT EXISTS (SELECT FROM outbox WHERE workflow_id = queued.to ->> 'id')`,
  );
}

async function insert(
  sql: Sql,
  messages: readonly OutboxMessage[],
  condition: string,
): Promise<void> {
  if (messages.length === 0) return;
  const isUrgent = messages.some(({ priority }) => priority === Priority.Scaling);
  await sql.query(
    `WITH added AS (
       INSERT INTO outbox (workflow_id, workflow, message, priority)
       SELECT queued.to ->> 'id', queued.to, queued.message, queued.priority
       FROM jsonb_to_recordset($1) AS queued("to" jsonb, message jsonb, priority smallint)
       ${condition}
     ) ${announcing('$2')}`,
    [JSON.stringify(messages), payloadsOf(OUTBOX_TOPIC, isUrgent ? undefined : [CAN_WAIT])],
  );
}

/**
 * A message is sent only while fewer than this many await a worker. Temporal accepts signals faster
 * than it runs them and has one queue, so the backlog stays here, where urgent messages overtake.
 */
const WINDOW = { [Priority.Scaling]: 32, [Priority.Alerting]: 12, [Priority.Background]: 6 };
/** After this long an unacknowledged message no longer fills the window. */
const IN_FLIGHT_SECONDS = 5;
const RESEND_SECONDS = 15;

export type ClaimedMessage = Pick<OutboxRow, 'id' | 'workflow' | 'message' | 'attempts'>;

/** Marks as sent the due messages that fit the window, and returns them, the most urgent first. */
export function claimMessages(sql: Sql): Promise<ClaimedMessage[]> {
  return rows<ClaimedMessage>(
    sql,
    `WITH due AS (
         SELECT id, priority FROM outbox WHERE available_at <= now()
         ORDER BY priority, id LIMIT ($1::int[])[1] FOR UPDATE SKIP LOCKED
       ), queue AS (
         SELECT id, priority, row_number() OVER (ORDER BY priority, id) + (
           SELECT count(*) FROM outbox WHERE sent_at > now() - make_interval(secs => $2)
         ) AS place FROM due
       ), claimed AS (
         UPDATE outbox SET sent_at = now(), attempts = attempts + 1,
           available_at = now() + make_interval(secs => $3 * least(attempts + 1, 8))
         FROM queue WHERE outbox.id = queue.id AND place <= ($1::int[])[queue.priority]
         RETURNING outbox.id, workflow, message, attempts, place
       )
       SELECT id, workflow, message, attempts FROM claimed ORDER BY place`,
    [Object.values(WINDOW), IN_FLIGHT_SECONDS, RESEND_SECONDS],
  );
}

export async function deleteMessages(sql: Sql, keys: number[]): Promise<void> {
  await sql.query(`DELETE FROM outbox WHERE id = ANY($1)`, [keys]);
}

/** For messages that could not be sent. The attempt does not count. */
export async function releaseMessages(sql: Sql, keys: number[]): Promise<void> {
  await sql.query(
    `UPDATE outbox SET sent_at = NULL, attempts = attempts - 1,
           available_at = now() + interval '200 ms'
         WHERE id = ANY($1)`,
    [keys],
  );
}

/** For a workflow that has ended, which a message would start again. */
export async function withdrawMessages(sql: Sql, workflowId: string): Promise<void> {
  await sql.query(`DELETE FROM outbox WHERE workflow_id = $1`, [workflowId]);
}
