import { Inject, Injectable } from '@nestjs/common';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { Database } from '#platform/database/database';
import { deleteGapsBefore } from '../intake/intake.store';
import { deleteChunksBefore } from '../packing/chunk.store';
import { deleteBatchesBefore, findBlocksBefore } from '../packing/unpacked.store';
import { deleteUnusedSeries } from '../series/series.store';

const DAY_MS = 86_400_000;
const CHUNKS_AT_ONCE = 10_000;

/** The start of the oldest day whose measurements are kept. */
export function oldestKept(now: Date, settings: Pick<Settings, 'metricRetentionDays'>): number {
  return (Math.floor(now.getTime() / DAY_MS) - settings.metricRetentionDays) * DAY_MS;
}

@Injectable()
export class MetricRetention {
  constructor(
    private readonly db: Database,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  /** Deletes whole days past the retention, then the series that have been left without points. */
  async prune(now: Date): Promise<void> {
    const { sql } = this.db;
    const oldest = oldestKept(now, this.settings);
    for (const block of await findBlocksBefore(sql, oldest))
      await deleteBatchesBefore(sql, block, oldest);
    while ((await deleteChunksBefore(sql, oldest, CHUNKS_AT_ONCE)) === CHUNKS_AT_ONCE);
    await deleteGapsBefore(sql, new Date(oldest));
    await deleteUnusedSeries(sql, new Date(oldest - DAY_MS));
  }
}
