import { Injectable } from '@nestjs/common';
import { Database } from '#platform/database/database';
import { type KnownSeries, type Sample, storedValue } from '../rules/metric';
import type { ValueMeta } from '../rules/points';
import { SeriesRegistry } from '../series/series-registry';
import { encodeBatches, type NewPoint } from './batch-format';

/** It takes the two of `parametersFor`. */
export const INSERT_POINTS = `INSERT INTO measurement_batches (block, members, first_ts, last_ts, data, meta)
  SELECT block, members, "firstTs", "lastTs", substring($2::bytea FROM "offset" + 1 FOR length), convert_to(meta, 'UTF8')
  FROM json_to_recordset($1)
    AS b(block bigint, members integer, "firstTs" bigint, "lastTs" bigint, "offset" integer, length integer, meta text)`;

export function parametersFor(points: readonly NewPoint[]): [string, Buffer] {
  const { batches, data } = encodeBatches(points);
  return [JSON.stringify(batches), data];
}

/** A class, since object literals took four times as long here under load. */
export class StoredSample implements NewPoint {
  readonly timestamp: number;
  readonly value: number;
  readonly valueMeta?: ValueMeta;

  constructor(
    readonly series: KnownSeries,
    { timestamp, value, valueMeta }: Sample,
  ) {
    this.timestamp = Math.floor(timestamp);
    this.value = storedValue(value);
    this.valueMeta = valueMeta;
  }
}

@Injectable()
export class MeasurementStore {
  constructor(
    private readonly db: Database,
    private readonly registry: SeriesRegistry,
  ) {}

  /** Finds the samples' series, and sorts them by series and time. Of two for one millisecond, the last counts. */
  async prepare(tenantId: string, samples: readonly Sample[]): Promise<StoredSample[]> {
    const series = await this.registry.resolve(tenantId, samples);
    const sorted = samples
      .map((sample, index) => new StoredSample(series[index] as KnownSeries, sample))
      .sort(bySeriesAndTime);
    return sorted.filter((sample, index) => {
      const next = sorted[index + 1];
      return !next || bySeriesAndTime(sample, next) !== 0;
    });
  }

  /** Commits all that `prepare` gave, or none. */
  async store(stored: readonly NewPoint[]): Promise<void> {
    if (stored.length === 0) return;
    await this.db.prepared.sql.query(INSERT_POINTS, parametersFor(stored));
  }
}

function bySeriesAndTime(a: StoredSample, b: StoredSample): number {
  return a.series.id - b.series.id || a.timestamp - b.timestamp;
}
