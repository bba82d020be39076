import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { PublicUrl } from '#platform/config/public-url';
import type { Sql } from '#platform/database/database';
import { enqueue, type OutboxMessage } from '#platform/outbox/outbox.store';
import { groupBy, unique } from '#platform/rules/collections';
import { capabilityIn } from '#scaling/rules/capability-url';
import type { PolicyTrigger } from '#scaling/rules/explanation';
import { enqueueTriggers } from '#scaling/triggers/trigger.store';
import { type CapabilityTarget, findCapability } from '#scaling/webhooks/webhook.store';
import type { NotificationMethod } from '../methods/method.entity';
import { deleteRepeatsOf, insertRepeats } from '../repeats/repeat.store';
import type { Notice } from '../rules/notice';
import { CROWD } from '../rules/pace';
import { findCovering } from '../rules/silence';
import { type ActiveSilence, activeSilences } from '../silences/silence.store';
import type { Delivery } from './delivery.entity';
import { findCrowded } from './delivery.store';
import {
  deleteIncidents,
  type InitialOutcome,
  insertDeliveries,
  type NewDelivery,
} from './incident.store';
import { messageToAlarm, messageToBacklog, messageToRepeat, priorityOf } from './workflow-messages';

export type Recipient = Pick<NotificationMethod, 'id' | 'type' | 'address' | 'period'>;

export interface Announcement {
  notice: Notice;
  recipients: Recipient[];
  /** The alarm is gone after this, so the notice is neither repeated nor held back by a silence. */
  isEnding?: boolean;
}

/** Turns transitions into deliveries, triggers and repeats, inside the caller's transaction. */
@Injectable()
export class Dispatcher {
  constructor(private readonly publicUrl: PublicUrl) {}

  /** Every transition comes here, since one without recipients still ends the old state's repeats. */
  async dispatch(tx: Sql, announcements: readonly Announcement[]): Promise<void> {
    await deleteRepeatsOf(
      tx,
      announcements.map(({ notice }) => notice.alarmId),
    );
    const addressed = announcements.filter(({ recipients }) => recipients.length > 0);
    await this.send(tx, addressed);
    await closeIncidents(
      tx,
      announcements.filter(({ recipients }) => recipients.length === 0),
      [],
    );
    await enqueue(
      tx,
      await startRepeats(
        tx,
        addressed.filter(({ isEnding }) => !isEnding),
      ),
    );
  }

  /** Records deliveries of transitions, and tells the workflows that will make them. */
  async send(tx: Sql, announcements: readonly Announcement[]): Promise<void> {
    const deliveries = await this.record(tx, 'transition', announcements);
    await closeIncidents(tx, announcements, deliveries);
    const waiting = deliveries.filter(({ status }) => status === 'pending');
    const crowded = await findCrowded(tx, unique(waiting.map(({ methodId }) => methodId)));
    const single = groupBy(
      waiting.filter(({ methodId }) => !crowded.some((each) => each.methodId === methodId)),
      ({ notice }) => notice,
    );
    // A workflow with nothing to send only shows the transition in Temporal's UI, so a flood skips it.
    const told =
      announcements.length <= CROWD && crowded.length === 0
        ? announcements.map(({ notice }) => notice)
        : [...single.keys()];
    await enqueue(tx, [
      ...crowded.map((ref) => messageToBacklog(ref, 'more deliveries are waiting')),
      ...told.map((notice) =>
        messageToAlarm(
          notice,
          (single.get(notice) ?? []).map(({ methodId }) => methodId),
        ),
      ),
    ]);
  }

  /** A delivery to one of our own capability URLs is done once its trigger is in this transaction. */
  async record(
    tx: Sql,
    kind: Delivery['kind'],
    announcements: readonly Announcement[],
  ): Promise<NewDelivery[]> {
    const sends = announcements.flatMap(({ recipients, ...rest }) =>
      recipients.map((recipient) => ({ ...rest, recipient })),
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

    const silences = await activeSilences(tx, unique(sends.map(({ notice }) => notice.tenantId)));
    const deliveries = sends.map(({ notice, recipient, isEnding }) => ({
      id: randomUUID(),
      methodId: recipient.id,
      notice,
      priority: priorityOf(notice),
      ...(this.capabilityOutcome(recipient, targets) ??
        mutedOrPending(recipient, notice, isEnding ? [] : silences)),
    }));
    await insertDeliveries(tx, kind, deliveries);
    return deliveries;
  }

  /** How a delivery to a capability URL would end, without executing it. Undefined for other addresses. */
  async checkCapability(sql: Sql, recipient: Recipient): Promise<InitialOutcome | undefined> {
    const own = this.capabilityOutcome(recipient, await findTargets(sql, [recipient]));
    if (own || !capabilityIn(recipient.address)) return own;
    return {
      status: 'failed',
      error: "This is another installation's capability URL, and a test would scale its group",
    };
  }

  private capabilityOutcome(
    { address }: Recipient,
    targets: Map<string, CapabilityTarget>,
  ): InitialOutcome | undefined {
    if (targets.has(address)) return { status: 'delivered', error: null };
    // Posting would get a 202, as any unknown capability URL does, and hide the mistake.
    if (!address.startsWith(`${this.publicUrl.base}/v1.0/execute/`)) return undefined;
    return {
      status: 'failed',
      error: 'This capability URL belongs to no webhook; it may have been deleted',
    };
  }
}

/** An incident whose OK is muted stays open, so that the OK is sent when the silence ends. */
async function closeIncidents(
  tx: Sql,
  announcements: readonly Announcement[],
  deliveries: NewDelivery[],
): Promise<void> {
  const alarmIds = announcements.flatMap(({ notice }) =>
    notice.state === 'OK' ? notice.alarmId : [],
  );
  if (alarmIds.length === 0) return;
  const muted = deliveries.filter(({ status }) => status === 'muted');
  await deleteIncidents(tx, alarmIds, { except: muted });
}

/** A silence never mutes a capability URL, which scales a group, or a PagerDuty OK, which pages nobody. */
function mutedOrPending(
  { type, address }: Recipient,
  notice: Notice,
  silences: ActiveSilence[],
): InitialOutcome {
  const isExempt = capabilityIn(address) || (type === 'PAGERDUTY' && notice.state === 'OK');
  const silence = isExempt ? undefined : findCovering(silences, notice);
  return { status: silence ? 'muted' : 'pending', error: null, silenceId: silence?.id };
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

async function startRepeats(
  tx: Sql,
  announcements: readonly Announcement[],
): Promise<OutboxMessage[]> {
  const repeats = announcements.flatMap(({ notice, recipients }) =>
    recipients
      .filter(({ period }) => period > 0)
      .map(({ id: methodId, period }) => {
        const dueAt = new Date(notice.timestamp + period * 1000);
        return { id: randomUUID(), methodId, notice, dueAt };
      }),
  );
  if (repeats.length === 0) return [];
  await insertRepeats(tx, repeats);
  return repeats.map(({ notice, id, dueAt }) => messageToRepeat(notice, id, dueAt));
}
