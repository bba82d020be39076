import { Injectable } from '@nestjs/common';
import { Database } from '#platform/database/database';
import { toPage } from '#platform/database/paging';
import { groupBy } from '#platform/rules/collections';
import { findPools, type Pool, type PoolQuery } from '../series/pool.store';
import type { TimeRange } from '../series/series-filter.store';
import {
  type PageCollector,
  type Point,
  PointCollector,
  type Statistics,
  StatisticsCollector,
} from './page-collectors';
import { PointReader, readDeadline, type ReadOptions } from './point-reader';

/** Bounds the rows that are gathered beyond the page, when many pools have many. */
const MOST_POOLS_AT_ONCE = 128;

/** The last row seen. Without a pool, the time applies to every pool. */
export interface Cursor {
  poolId?: string;
  ts: number;
  /** Merged series can share a millisecond. */
  seriesId?: number;
}

export interface ReadQuery extends PoolQuery, TimeRange {
  limit: number;
  after?: Cursor;
}

export interface PoolPage<Row> {
  pools: { pool: Pool; rows: Row[] }[];
  next?: Cursor;
}

interface PageKind<Row> extends Pick<ReadOptions, 'withMeta'> {
  collector(limit: number): PageCollector<Row>;
  /** Where a series goes on after the cursor. */
  resumeAt(cursor: Cursor, seriesId: number): number;
}

/** Pages of measurements and statistics. The limit counts rows across all pools. */
@Injectable()
export class MeasurementReader {
  constructor(
    private readonly db: Database,
    private readonly reader: PointReader,
  ) {}

  points(tenantId: string, query: ReadQuery): Promise<PoolPage<Point>> {
    return this.read(tenantId, query, {
      withMeta: true,
      collector: (limit) => new PointCollector(limit),
      resumeAt: ({ ts, seriesId: last = Infinity }, seriesId) => (seriesId > last ? ts : ts + 1),
    });
  }

  buckets(tenantId: string, query: ReadQuery, periodMs: number): Promise<PoolPage<Statistics>> {
    return this.read(tenantId, query, {
      collector: (limit) => new StatisticsCollector(limit, periodMs),
      resumeAt: ({ ts }) => (Math.floor(ts / periodMs) + 1) * periodMs,
    });
  }

  private async read<Row extends Omit<Cursor, 'poolId'>>(
    tenantId: string,
    query: ReadQuery,
    kind: PageKind<Row>,
  ): Promise<PoolPage<Row>> {
    const { limit, after } = query;
    const deadline = readDeadline();
    const unread = (await findPools(this.db.sql, tenantId, query)).filter(
      ({ id }) => id >= (after?.poolId ?? ''),
    );
    let found: { pool: Pool; row: Row }[] = [];
    for (let atOnce = 1; unread.length > 0 && found.length <= limit;) {
      const pools = unread.splice(0, atOnce);
      const room = limit + 1 - found.length;
      const rows = await this.readPools(pools, { ...query, limit: room }, kind, deadline);
      found = found.concat(rows.slice(0, room));
      // Next, as many as would fill the page if they are like these.
      const fitting = Math.ceil((pools.length * (room - rows.length)) / (rows.length + 1));
      atOnce = Math.max(1, Math.min(fitting, MOST_POOLS_AT_ONCE));
    }

    const { items, hasMore } = toPage(found, limit);
    const last = hasMore ? items.at(-1) : undefined;
    return {
      pools: [...groupBy(items, ({ pool }) => pool)].map(([pool, own]) => ({
        pool,
        rows: own.map(({ row }) => row),
      })),
      next: last && { poolId: last.pool.id, ts: last.row.ts, seriesId: last.row.seriesId },
    };
  }

  /** Up to the limit for each pool. */
  private async readPools<Row>(
    pools: Pool[],
    { from = 0, to = Number.MAX_SAFE_INTEGER, limit, after }: ReadQuery,
    kind: PageKind<Row>,
    deadline: number,
  ): Promise<{ pool: Pool; row: Row }[]> {
    const reads = pools.map((pool) => ({ pool, collector: kind.collector(limit), to }));
    const ranges = reads.flatMap((read) => {
      const cursor = after && (after.poolId ?? read.pool.id) === read.pool.id ? after : undefined;
      return read.pool.seriesIds.map((seriesId) => ({
        read,
        seriesId,
        from: cursor ? Math.max(from, kind.resumeAt(cursor, seriesId)) : from,
        get to(): number {
          return read.to;
        },
      }));
    });
    await this.reader.scan(
      ranges,
      ({ read, seriesId }, points) => {
        read.to = Math.min(read.to, read.collector.add(seriesId, points) ?? Infinity);
      },
      { withMeta: kind.withMeta, deadline },
    );
    return reads.flatMap(({ pool, collector }) => collector.rows().map((row) => ({ pool, row })));
  }
}
