import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { PublicUrl } from '#platform/config/public-url';
import type { Sql } from '#platform/database/database';
import { post, Priority, type Letter } from '#platform/outbox/outbox';
import { unique } from '#platform/rules/collections';
import type { PolicyTrigger } from '#scaling/rules/explanation';
import {
  capabilityIn,
  findCapability,
  type CapabilityTarget,
} from '#scaling/triggers/capabilities';
import { enqueueTriggers } from '#scaling/triggers/trigger-queue';
import type { Delivery, NotificationMethod } from './entities';
import {
  alarmWorkflow,
  notificationWorkflow,
  type AlarmMessage,
  type RepeatMessage,
} from './messages';
import type { Notice } from './notice';

export type Recipient = Pick<NotificationMethod, 'id' | 'type' | 'address' | 'period'>;

export interface Announcement {
  notice: Notice;
  recipients: Recipient[];
}

type NewDelivery = Pick<Delivery, 'id' | 'methodId' | 'notice' | 'status' | 'error'>;

/** Turns transitions into deliveries, triggers and repeats, inside the caller's transaction. */
@Injectable()
export class Dispatcher {
  constructor(private readonly publicUrl: PublicUrl) {}

  /** Every transition comes here, since one without recipients still ends the old state's repeats. */
  async dispatch(tx: Sql, announcements: readonly Announcement[]): Promise<void> {
    await tx.query(`DELETE FROM repeats WHERE alarm_id = ANY($1)`, [
      announcements.map(({ notice }) => notice.alarmId),
    ]);
    const addressed = announcements.filter(({ recipients }) => recipients.length > 0);
    const deliveries = await this.record(tx, 'transition', addressed);
    const waiting = deliveries.filter(({ status }) => status === 'pending');
    await post(tx, [
      ...addressed.map(({ notice }) =>
        letterToAlarm(notice, {
          because: `${notice.oldState} → ${notice.state}`,
          methodIds: waiting
            .filter((each) => each.notice === notice)
            .map(({ methodId }) => methodId),
        }),
      ),
      ...(await startRepeats(tx, addressed)),
    ]);
  }

  /** A delivery to one of our own capability URLs is done once its trigger is in this transaction. */
  async record(
    tx: Sql,
    kind: Delivery['kind'],
    announcements: readonly Announcement[],
  ): Promise<NewDelivery[]> {
    const sends = announcements.flatMap(({ notice, recipients }) =>
      recipients.map((recipient) => ({ notice, recipient })),
    );
    if (sends.length === 0) return [];
    const targets = await findTargets(
      tx,
      sends.map(({ recipient }) => recipient),
    );
    await enqueueTriggers(
      tx,
      sends.flatMap(({ notice, recipient }) => {
        const target = targets.get(recipient.address);
        return target ? { group: target.group, cause: causeOf(target, notice) } : [];
      }),
    );
    const deliveries = sends.map(({ notice, recipient }) => ({
      id: randomUUID(),
      methodId: recipient.id,
      notice,
      ...this.outcomeFor(recipient, targets.has(recipient.address)),
    }));
    await tx.query(
      `INSERT INTO deliveries
         (id, tenant_id, method_id, alarm_id, kind, notice, status, attempts, error, created_at, due_at)
       SELECT id, notice ->> 'tenantId', "methodId", (notice ->> 'alarmId')::uuid, $2, notice, status,
              (status IN ('delivered', 'failed'))::int, error, $3, $3
       FROM jsonb_to_recordset($1) AS d(id uuid, "methodId" uuid, notice jsonb, status text, error text)`,
      [JSON.stringify(deliveries), kind, new Date()],
    );
    return deliveries;
  }

  private outcomeFor(
    { address }: Recipient,
    isExecuted: boolean,
  ): Pick<Delivery, 'status' | 'error'> {
    if (isExecuted) return { status: 'delivered', error: null };
    // Posting would get a 202, as any unknown capability URL does, and hide the mistake.
    if (address.startsWith(`${this.publicUrl.base}/v1.0/execute/`)) {
      return {
        status: 'failed',
        error: 'This capability URL belongs to no webhook; it may have been deleted',
      };
    }
    return { status: 'pending', error: null };
  }
}

export function letterToAlarm(notice: Notice, message: AlarmMessage): Letter {
  const isUrgent = notice.state === 'ALARM' && message.methodIds.length > 0;
  return {
    to: alarmWorkflow(notice),
    message,
    priority: isUrgent ? Priority.Alerting : Priority.Background,
  };
}

export function letterToRepeat(notice: Notice, repeatId: string, dueAt: Date): Letter {
  const message: RepeatMessage = { dueAt: dueAt.getTime() };
  return { to: notificationWorkflow(notice, repeatId), message, priority: Priority.Background };
}

async function findTargets(
  tx: Sql,
  recipients: Recipient[],
): Promise<Map<string, CapabilityTarget>> {
  const targets = new Map<string, CapabilityTarget>();
  const webhooks = recipients.filter(({ type }) => type === 'WEBHOOK');
  for (const address of unique(webhooks.map((recipient) => recipient.address))) {
    const capability = capabilityIn(address);
    const target = capability && (await findCapability(tx, capability));
    if (target) targets.set(address, target);
  }
  return targets;
}

function causeOf({ group, policy, webhook }: CapabilityTarget, notice: Notice): PolicyTrigger {
  // Whoever holds the URL may call it, but one tenant's alarms are not shown to another.
  if (group.tenantId !== notice.tenantId) return { type: 'webhook', policy, webhook };
  const { alarmId: id, name, definitionId, state, dimensions, reason } = notice;
  return {
    type: 'alarm',
    policy,
    webhook,
    alarm: { id, name, definitionId, state, dimensions, reason },
  };
}

async function startRepeats(tx: Sql, announcements: readonly Announcement[]): Promise<Letter[]> {
  const repeats = announcements.flatMap(({ notice, recipients }) =>
    recipients
      .filter(({ period }) => period > 0)
      .map(({ id: methodId, period }) => {
        const dueAt = new Date(notice.timestamp + period * 1000);
        return { id: randomUUID(), methodId, notice, dueAt };
      }),
  );
  if (repeats.length === 0) return [];
  await tx.query(
    `INSERT INTO repeats (id, tenant_id, alarm_id, method_id, notice, due_at)
     SELECT id, notice ->> 'tenantId', (notice ->> 'alarmId')::uuid, "methodId", notice, "dueAt"
     FROM jsonb_to_recordset($1) AS r(id uuid, "methodId" uuid, notice jsonb, "dueAt" timestamptz)`,
    [JSON.stringify(repeats)],
  );
  return repeats.map(({ notice, id, dueAt }) => letterToRepeat(notice, id, dueAt));
}
