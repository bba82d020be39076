import { Inject, Injectable } from '@nestjs/common';
import { limitsOf } from '#identity/tenants/tenant.store';
import { type Settings, SETTINGS } from '#platform/config/settings';
import { Database, lockFor, type Sql } from '#platform/database/database';
import { Refusal } from '#platform/errors';
import { digestOf } from '#platform/secrets';
import { type KnownSeries, type Metric, metricKey, type Sample } from '../rules/metric';
import { SeriesCache } from './series-cache';
import { findAndTouch, insertSeries, type NewSeries, type SeriesRow } from './series.store';

const SHARE_OF_HEAP = 1 / 4;
/** With what alarms keep for the series. */
const ENTRY_BYTES = 600;
const CACHE_TTL_MS = 6 * 3600 * 1000;

interface Wanted extends NewSeries {
  key: string;
}

/** Gives each distinct metric of a tenant its id. */
@Injectable()
export class SeriesRegistry {
  private readonly cache = new SeriesCache<KnownSeries>(SHARE_OF_HEAP, ENTRY_BYTES);

  constructor(
    private readonly db: Database,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  /** The series of each metric, in order. Those that are new are created. */
  async resolve(tenantId: string, metrics: readonly Sample[]): Promise<KnownSeries[]> {
    const { series, overLimit } = await this.resolveWithinLimit(tenantId, metrics);
    if (series.every((each) => each !== undefined)) return series;
    throw overLimit ?? new Error('A series was neither found nor created');
  }

  /** If the new metrics would pass the tenant's limit, none is created, and their series are undefined. */
  async resolveWithinLimit(
    tenantId: string,
    metrics: readonly Sample[],
  ): Promise<{ series: (KnownSeries | undefined)[]; overLimit?: Refusal }> {
    const now = Date.now();
    const cached = metrics.map((metric) => this.cached(tenantId, metric, now));
    if (cached.every((series) => series !== undefined)) return { series: cached };

    const wanted = new Map<string, Wanted>();
    for (const { name, dimensions } of metrics.filter((_, index) => !cached[index])) {
      const key = keyOf(tenantId, { name, dimensions });
      if (!wanted.has(key)) wanted.set(key, { key, digest: digestOfKey(key), name, dimensions });
    }
    const { found, overLimit } = await this.findOrCreate(tenantId, [...wanted.values()]);
    const loaded = this.remember(tenantId, [...wanted.values()], found);
    return {
      series: metrics.map((metric, index) => cached[index] ?? loaded.get(keyOf(tenantId, metric))),
      overLimit,
    };
  }

  private cached(tenantId: string, sample: Sample, now: number): KnownSeries | undefined {
    const { recognised } = sample;
    const noted = recognised?.series;
    if (noted?.tenantId === tenantId && noted.expiresAt > now) return noted;
    const series = this.cache.get(keyOf(tenantId, sample));
    if (!series || series.expiresAt <= now) return undefined;
    if (recognised) recognised.series = series;
    return series;
  }

  private async findOrCreate(
    tenantId: string,
    wanted: Wanted[],
  ): Promise<{ found: SeriesRow[]; overLimit?: Refusal }> {
    const existing = await findAndTouch(this.db.sql, tenantId, wanted);
    if (existing.length === wanted.length) return { found: existing };
    try {
      const found = await this.db.transaction(async (tx) => {
        await this.create(tx, tenantId, wanted);
        return findAndTouch(tx, tenantId, wanted);
      });
      return { found };
    } catch (error) {
      if (error instanceof Refusal && error.kind === 'over-limit')
        return { found: existing, overLimit: error };
      throw error;
    }
  }

  private remember(
    tenantId: string,
    wanted: Wanted[],
    found: SeriesRow[],
  ): Map<string, KnownSeries> {
    const loaded = new Map<string, KnownSeries>();
    const byDigest = new Map(found.map((row) => [row.digest, row]));
    for (const { key, digest, name, dimensions } of wanted) {
      const row = byDigest.get(digest);
      if (!row) continue;
      // Each has its own lifetime, so that a fleet's series are not all looked up again at once.
      const expiresAt = Date.now() + (CACHE_TTL_MS * (1 + Math.random())) / 2;
      const series = {
        id: row.id,
        tenantId,
        createdAt: row.createdAt.getTime(),
        expiresAt,
        name,
        dimensions,
      };
      this.cache.set(key, series);
      loaded.set(key, series);
    }
    return loaded;
  }

  private async create(tx: Sql, tenantId: string, wanted: Wanted[]): Promise<void> {
    await lockFor(tx, `series of ${tenantId}`);
    const total = await insertSeries(tx, tenantId, wanted);
    const { maxSeries: limit = this.settings.maxSeriesPerTenant } = await limitsOf(tx, tenantId);
    if (total > limit) {
      const message = `The batch would give the tenant ${total} distinct metrics, and the limit is ${limit}. Look for a dimension whose value keeps changing.`;
      throw new Refusal('over-limit', 'SeriesOverLimitError', message);
    }
  }
}

export function digestOfSeries(tenantId: string, metric: Metric): string {
  return digestOfKey(keyOf(tenantId, metric));
}

function digestOfKey(key: string): string {
  return digestOf(key).slice(0, 40);
}

function keyOf(tenantId: string, metric: Metric): string {
  return `${tenantId}\0${metricKey(metric)}`;
}
