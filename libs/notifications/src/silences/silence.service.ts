import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Any, LessThanOrEqual, MoreThan } from 'typeorm';
import { Database, lockFor, type Sql } from '#platform/database/database';
import type { OffsetPage, Page } from '#platform/database/paging';
import { invalid, Refusal } from '#platform/errors';
import { unique } from '#platform/rules/collections';
import { isUuid } from '#platform/validation';
import { Dispatcher } from '../deliveries/dispatcher';
import { NotificationMethod } from '../methods/method.entity';
import { findCovering, type SilenceSubject } from '../rules/silence';
import { Silence } from './silence.entity';
import { definitionExists, listSilences, releaseMutedNotices } from './silence.store';

const MAX_SILENCES_PER_TENANT = 1000;
const LONGEST_SILENCE_DAYS = 366;

export type SilenceDraft = Omit<Silence, 'id' | 'tenantId'>;

@Injectable()
export class SilenceService {
  constructor(
    private readonly db: Database,
    private readonly dispatcher: Dispatcher,
  ) {}

  create(tenantId: string, draft: SilenceDraft): Promise<Silence> {
    requireSound(draft);
    return this.db.transaction(async (tx) => {
      await lockFor(tx, `silences of ${tenantId}`);
      if (
        (await tx.countBy(Silence, { tenantId, endsAt: MoreThan(new Date()) })) >=
        MAX_SILENCES_PER_TENANT
      ) {
        throw new Refusal(
          'over-limit',
          'SilencesOverLimitError',
          `The tenant already has its limit of ${MAX_SILENCES_PER_TENANT} silences.`,
        );
      }
      if (draft.definitionId !== null) await requireDefinition(tx, tenantId, draft.definitionId);
      const silence = { ...draft, id: randomUUID(), tenantId };
      await tx.insert(Silence, silence);
      return silence;
    });
  }

  list(tenantId: string, withExpired: boolean, page: OffsetPage<never>): Promise<Page<Silence>> {
    return listSilences(this.db.sql, tenantId, withExpired, page);
  }

  async get(tenantId: string, id: string): Promise<Silence> {
    const silence = isUuid(id) && (await this.db.sql.findOneBy(Silence, { tenantId, id }));
    if (!silence) throw new Refusal('not-found', 'NotFoundError', `No such silence ${id}.`);
    return silence;
  }

  /** Of the silences that mute an alarm now, the one that lasts longest. */
  async covering(subject: SilenceSubject): Promise<Silence | undefined> {
    const now = new Date();
    const active = await this.db.sql.find(Silence, {
      where: { tenantId: subject.tenantId, startsAt: LessThanOrEqual(now), endsAt: MoreThan(now) },
      order: { endsAt: 'DESC' },
    });
    return findCovering(active, subject);
  }

  async end(tenantId: string, id: string): Promise<void> {
    const now = new Date();
    await this.get(tenantId, id);
    await this.db.sql.update(Silence, { tenantId, id, endsAt: MoreThan(now) }, { endsAt: now });
    await this.releaseEnded(id);
  }

  /** Sends what ended silences held back, if the alarm is still in that state. An OK goes only to those who heard it fire. */
  releaseEnded(silenceId?: string): Promise<void> {
    return this.db.transaction(async (tx) => {
      const held = await releaseMutedNotices(tx, silenceId);
      if (held.length === 0) return;
      const methods = await tx.findBy(NotificationMethod, {
        id: Any(unique(held.map(({ methodId }) => methodId))),
      });
      await this.dispatcher.send(
        tx,
        held.map(({ notice, methodId }) => ({
          notice,
          recipients: methods.filter(({ id }) => id === methodId),
        })),
      );
    });
  }
}

function requireSound({ definitionId, dimensions, startsAt, endsAt }: SilenceDraft): void {
  if (definitionId === null && Object.keys(dimensions).length === 0) {
    throw invalid('body', 'needs alarm_definition_id, dimensions or both');
  }
  if (endsAt <= startsAt || endsAt <= new Date())
    throw invalid('end_time', 'must be in the future, and after start_time');
  if (endsAt.getTime() - Date.now() > LONGEST_SILENCE_DAYS * 86_400_000) {
    throw invalid('end_time', `may be ${LONGEST_SILENCE_DAYS} days ahead at most`);
  }
}

async function requireDefinition(tx: Sql, tenantId: string, id: string): Promise<void> {
  if (!(await definitionExists(tx, tenantId, id)))
    throw invalid('alarm_definition_id', `there is no alarm definition ${id}`);
}
