import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Any, LessThan } from 'typeorm';
import { Database } from '#platform/database/database';
import { type Page, toPage } from '#platform/database/paging';
import { Throttle, Throttles } from '#platform/throttle';
import { NotificationMethod } from '../methods/method.entity';
import type { Notice } from '../rules/notice';
import { Delivery } from './delivery.entity';
import { Dispatcher } from './dispatcher';
import { Sender } from './sender';

const TESTS_A_MINUTE = 20;

/** What users do with deliveries: read them, and send a test. */
@Injectable()
export class DeliveryService {
  private readonly tests: Throttle;

  constructor(
    private readonly db: Database,
    throttles: Throttles,
    private readonly sender: Sender,
    private readonly dispatcher: Dispatcher,
  ) {
    this.tests = throttles.create('test notifications', TESTS_A_MINUTE, 60);
  }

  /** Newest first. The offset is the position of the last one seen. */
  async list(
    { tenantId, id: methodId }: NotificationMethod,
    { limit, offset }: { limit: number; offset?: number },
  ): Promise<Page<Delivery>> {
    const where = { tenantId, methodId, ...(offset && { position: LessThan(offset) }) };
    return toPage(
      await this.db.sql.find(Delivery, { where, order: { position: 'DESC' }, take: limit + 1 }),
      limit,
    );
  }

  /** Newest first. */
  ofAlarm(
    tenantId: string,
    alarmId: string,
    methodIds: string[],
    most: number,
  ): Promise<Delivery[]> {
    const where = { tenantId, alarmId, methodId: Any(methodIds) };
    return this.db.sql.find(Delivery, { where, order: { position: 'DESC' }, take: most });
  }

  /** A capability URL is only looked up, since a test must not scale anything. */
  async test(method: NotificationMethod): Promise<Delivery> {
    const { tenantId, id: methodId } = method;
    await this.tests.use(
      tenantId,
      `A tenant may send ${TESTS_A_MINUTE} test notifications a minute.`,
    );

    const now = new Date();
    const notice = testNotice(method, now);
    const draft = {
      id: randomUUID(),
      kind: 'test',
      notice,
      attempts: 0,
      createdAt: now,
      dueAt: now,
    } as const;
    const outcome =
      (await this.dispatcher.checkCapability(this.db.sql, method)) ??
      (await this.sender.sendTest(method, draft));
    const delivery = this.db.sql.create(Delivery, {
      ...draft,
      ...outcome,
      tenantId,
      methodId,
      alarmId: notice.alarmId,
    });
    await this.db.sql.insert(Delivery, delivery);
    return delivery;
  }
}

function testNotice({ tenantId, name }: NotificationMethod, now: Date): Notice {
  return {
    tenantId,
    alarmId: randomUUID(),
    definitionId: randomUUID(),
    name: 'Test notification',
    description: '',
    severity: 'LOW',
    state: 'ALARM',
    oldState: 'OK',
    reason: `This is a test of the notification method "${name}". Nothing is wrong.`,
    timestamp: now.getTime(),
    dimensions: {},
    metrics: [],
    lifecycleState: null,
    link: null,
  };
}
