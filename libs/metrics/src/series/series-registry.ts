import { getHeapStatistics } from 'node:v8';
import { Inject, Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { limitsOf } from '#identity/tenants/tenant.store';
import { type Settings, SETTINGS } from '#platform/config/settings';
import { Database, lockFor, type Sql } from '#platform/database/database';
import { Refusal } from '#platform/errors';
import { digestOf } from '#platform/secrets';
import { type Metric, metricKey } from '../rules/metric';
import { findAndTouch, insertSeries, type NewSeries, type SeriesRow } from './series.store';

/** The same object for as long as it is cached, so others may key weak maps by it. */
export interface KnownSeries extends Metric {
  id: number;
  createdAt: Date;
}

const CACHE_BYTES = Math.floor(getHeapStatistics().heap_size_limit / 3);
/** What an entry costs besides its text, with what alarms keep for the series. */
const ENTRY_BYTES = 600;
const CACHE_TTL_MS = 6 * 3600 * 1000;
/** Series report in turn, so a full cache that took in every new one would lose each just before its next use. */
const SHARE_ADMITTED_WHEN_FULL = 0.05;

interface Wanted extends NewSeries {
  key: string;
}

/** Gives each distinct metric of a tenant its id. */
@Injectable()
export class SeriesRegistry {
  private readonly cache = new LRUCache<string, KnownSeries>({
    maxSize: CACHE_BYTES,
    sizeCalculation: (_, key) => bytesFor(key),
    ttl: CACHE_TTL_MS,
    ttlResolution: 1000,
  });

  constructor(
    private readonly db: Database,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  /** The series of each metric, in order. Those that are new are created. */
  async resolve(tenantId: string, metrics: readonly Metric[]): Promise<KnownSeries[]> {
    const { series, overLimit } = await this.resolveWithinLimit(tenantId, metrics);
    if (series.every((each) => each !== undefined)) return series;
    throw overLimit ?? new Error('A series was neither found nor created');
  }

  /** If the new metrics would pass the tenant's limit, none is created, and their series are undefined. */
  async resolveWithinLimit(
    tenantId: string,
    metrics: readonly Metric[],
  ): Promise<{ series: (KnownSeries | undefined)[]; overLimit?: Refusal }> {
    // A peek leaves the cache's order alone, which is quicker. Entries expire anyway.
    const cached = metrics.map((metric) => this.cache.peek(keyOf(tenantId, metric)));
    if (cached.every((series) => series !== undefined)) return { series: cached };

    const wanted = new Map<string, Wanted>();
    for (const { name, dimensions } of metrics.filter((_, index) => !cached[index])) {
      const key = keyOf(tenantId, { name, dimensions });
      if (!wanted.has(key)) wanted.set(key, { key, digest: digestOfKey(key), name, dimensions });
    }
    const { found, overLimit } = await this.findOrCreate(tenantId, [...wanted.values()]);
    const loaded = this.remember([...wanted.values()], found);
    return {
      series: metrics.map((metric, index) => cached[index] ?? loaded.get(keyOf(tenantId, metric))),
      overLimit,
    };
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

  private remember(wanted: Wanted[], found: SeriesRow[]): Map<string, KnownSeries> {
    const loaded = new Map<string, KnownSeries>();
    const byDigest = new Map(found.map((row) => [row.digest, row]));
    for (const { key, digest, name, dimensions } of wanted) {
      const row = byDigest.get(digest);
      if (!row) continue;
      const series = { id: row.id, createdAt: row.createdAt, name, dimensions };
      // Each has its own lifetime, so that a fleet's series are not all looked up again at once.
      const ttl = Math.ceil((CACHE_TTL_MS * (1 + Math.random())) / 2);
      if (this.hasRoomFor(key) || Math.random() < SHARE_ADMITTED_WHEN_FULL)
        this.cache.set(key, series, { ttl });
      loaded.set(key, series);
    }
    return loaded;
  }

  /** An entry that has expired still takes up its room. */
  private hasRoomFor(key: string): boolean {
    return (
      this.cache.calculatedSize + bytesFor(key) <= CACHE_BYTES ||
      this.cache.peek(key, { allowStale: true }) !== undefined
    );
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

/** Its text is kept twice: in the key, and in the series. */
function bytesFor(key: string): number {
  return 2 * key.length + ENTRY_BYTES;
}

function digestOfKey(key: string): string {
  return digestOf(key).slice(0, 40);
}

function keyOf(tenantId: string, metric: Metric): string {
  return `${tenantId}\0${metricKey(metric)}`;
}
