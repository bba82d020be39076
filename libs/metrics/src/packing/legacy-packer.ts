import { Inject, Injectable } from '@nestjs/common';
import { BackgroundLoop } from '#platform/background-loop';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { Database } from '#platform/database/database';
import { Session } from '#platform/database/session';
import { codeOf } from '#platform/errors';
import { LOGGER, type Logger } from '#platform/logging';
import { groupBy } from '#platform/rules/collections';
import { oldestKept } from '../measurements/retention';
import { blockOf, slotOf, spanStart } from '../rules/layout';
import { addPoint, noPoints, type Points } from '../rules/points';
import {
  findLegacyPartitions,
  type LegacyPartition,
  type LegacyPoint,
  readLegacyPoints,
  removeLegacyPartition,
} from './legacy.store';
import { lockBlock, mergeIntoChunks } from './merge-into-chunks';

const IDLE_MS = 30_000;
const RETRY_MS = 10_000;
const LOCK_NOT_AVAILABLE = '55P03';

/**
 * Copies the rows of release 0.1.0 into chunks, and drops each partition once all of it is there. A point
 * that is in both is read once, so after a crash the partition is simply copied again.
 */
@Injectable()
export class LegacyPacker {
  readonly loop: BackgroundLoop;
  /** A long reader, such as a backup, holds the partition that is to be dropped. */
  private isBlocked = false;
  private progress?: { partition: LegacyPartition; after: Pick<LegacyPoint, 'seriesId' | 'ts'> };

  constructor(
    private readonly db: Database,
    session: Session,
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOGGER) private readonly log: Logger,
  ) {
    this.loop = new BackgroundLoop('packer of old measurements', log, async () => {
      if (!(await session.leads('packing of old measurements'))) return RETRY_MS;
      const startedAt = Date.now();
      if (!(await this.packSome())) return IDLE_MS;
      // It rests for as long as it worked, which leaves half the time to alarms.
      return this.isBlocked ? RETRY_MS : Date.now() - startedAt;
    });
  }

  /** Returns whether there was anything to do. */
  async packSome(): Promise<boolean> {
    if (!this.progress) {
      const [partition] = await findLegacyPartitions(this.db.sql);
      if (!partition) return false;
      this.progress = { partition, after: { seriesId: -1, ts: 0 } };
    }
    const { partition, after } = this.progress;
    // Forgotten on a failure, since another worker may have dropped the partition.
    this.progress = undefined;
    const isExpired = (partition.endsAt ?? Infinity) <= oldestKept(new Date(), this.settings);
    const points = isExpired ? [] : await readLegacyPoints(this.db.sql, partition, after);
    await this.copy(points);
    this.isBlocked = points.length === 0 && !(await this.remove(partition));
    if (points.length > 0 || this.isBlocked)
      this.progress = { partition, after: points.at(-1) ?? after };
    return true;
  }

  private async copy(points: LegacyPoint[]): Promise<void> {
    for (const [block, ofBlock] of groupBy(points, ({ seriesId }) => blockOf(seriesId))) {
      await this.db.transaction(async (tx) => {
        await lockBlock(tx, block);
        for (const [span, own] of groupBy(ofBlock, ({ ts }) => spanStart(ts))) {
          const bySlot: Points[] = [];
          for (const { seriesId, ts, value, valueMeta } of own)
            addPoint((bySlot[slotOf(seriesId)] ??= noPoints()), ts, value, valueMeta);
          await mergeIntoChunks(tx, { block, span, bySlot, prefer: 'packed' });
        }
      });
    }
  }

  private async remove(partition: LegacyPartition): Promise<boolean> {
    try {
      await this.db.transaction((tx) => removeLegacyPartition(tx, partition));
    } catch (error) {
      if (codeOf(error) === LOCK_NOT_AVAILABLE) return false;
      throw error;
    }
    this.log.info({ partition: partition.name }, 'Packed a day of old measurements');
    return true;
  }
}
