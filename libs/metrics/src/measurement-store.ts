import { Injectable } from '@nestjs/common';
import { Database } from '#platform/database/database';
import { storedValue, type Sample } from './rules/metric';
import { SeriesRegistry, type KnownSeries } from './series-registry';

export interface StoredSample {
  series: KnownSeries;
  timestamp: number;
  value: number;
  valueMeta?: Record<string, string>;
}

@Injectable()
export class MeasurementStore {
  constructor(
    private readonly db: Database,
    private readonly registry: SeriesRegistry,
  ) {}

  /** Commits all samples or none. A series has one value for each millisecond: the last sent. */
  async store(tenantId: string, samples: readonly Sample[]): Promise<StoredSample[]> {
    if (samples.length === 0) return [];
    const sorted = (await this.registry.resolve(tenantId, samples))
      .map(({ item, series }) => ({
        series,
        timestamp: Math.floor(item.timestamp),
        value: storedValue(item.value),
        valueMeta: item.valueMeta,
      }))
      // In one order, so that overlapping batches cannot deadlock.
      .sort(bySeriesAndTime);
    const stored = sorted.filter((sample, index) => {
      const next = sorted[index + 1];
      return !next || bySeriesAndTime(sample, next) !== 0;
    });

    // Literals for the numbers, since the driver's own array encoding takes several times as long.
    const column = (of: (sample: StoredSample) => number): string => `{${stored.map(of).join()}}`;
    const hasMeta = stored.some(({ valueMeta }) => valueMeta);
    await this.db.sql.query(
      `INSERT INTO measurements (series_id, ts, value, value_meta)
       SELECT * FROM unnest($1::bigint[], $2::bigint[], $3::float8[], $4::jsonb[])
       ON CONFLICT (series_id, ts) DO UPDATE SET value = excluded.value, value_meta = excluded.value_meta
       WHERE (measurements.value, measurements.value_meta) IS DISTINCT FROM (excluded.value, excluded.value_meta)`,
      [
        column(({ series }) => series.id),
        column(({ timestamp }) => timestamp),
        column(({ value }) => value),
        hasMeta ? stored.map(({ valueMeta }) => valueMeta && JSON.stringify(valueMeta)) : [],
      ],
    );
    return stored;
  }
}

function bySeriesAndTime(a: StoredSample, b: StoredSample): number {
  return a.series.id - b.series.id || a.timestamp - b.timestamp;
}
