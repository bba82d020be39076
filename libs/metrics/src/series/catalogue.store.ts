import { Injectable } from '@nestjs/common';
import { Conditions } from '#platform/database/conditions';
import { Database } from '#platform/database/database';
import { type Page, toPage } from '#platform/database/paging';
import { PointReader, readDeadline } from '../reading/point-reader';
import { mayHavePoints, surelyHasPoints } from '../reading/presence.store';
import type { Metric } from '../rules/metric';
import { seriesConditions, type SeriesFilter } from './series-filter.store';

export interface TextPage {
  limit: number;
  /** Exclusive, and it need not exist. */
  offset?: string;
}

/** Which metrics, names and dimensions a tenant has. */
@Injectable()
export class MetricCatalogue {
  constructor(
    private readonly db: Database,
    private readonly reader: PointReader,
  ) {}

  async metrics(
    tenantId: string,
    filter: SeriesFilter,
    page: TextPage,
  ): Promise<Page<Metric & { id: string }>> {
    const where = (await this.conditions(tenantId, filter)).when(
      page.offset,
      (value) => `digest > ${value}`,
    );
    const found = await this.db.boundedRead<Metric & { id: string }>(
      `SELECT digest AS id, name, dimensions FROM series s WHERE ${where.sql} ORDER BY digest LIMIT ${where.bind(page.limit + 1)}`,
      where.values,
    );
    return toPage(found, page.limit);
  }

  async names(tenantId: string, filter: SeriesFilter, page: TextPage): Promise<Page<string>> {
    return this.distinct('name', await this.conditions(tenantId, filter), page);
  }

  async dimensionNames(
    tenantId: string,
    filter: SeriesFilter,
    page: TextPage,
  ): Promise<Page<string>> {
    return this.distinct(
      'jsonb_object_keys(dimensions)',
      await this.conditions(tenantId, filter),
      page,
    );
  }

  async dimensionValues(
    tenantId: string,
    key: string,
    filter: SeriesFilter,
    page: TextPage,
  ): Promise<Page<string>> {
    const where = await this.conditions(tenantId, { ...filter, dimensions: [{ key, values: [] }] });
    return this.distinct(`dimensions ->> ${where.bind(key)}`, where, page);
  }

  /** With a time range, a series must have a measurement in it. */
  private async conditions(tenantId: string, filter: SeriesFilter): Promise<Conditions> {
    const where = seriesConditions(tenantId, filter);
    if (filter.from === undefined && filter.to === undefined) return where;
    const { from = 0, to = Number.MAX_SAFE_INTEGER } = filter;
    const range = [`${where.bind(from)}::bigint`, `${where.bind(to)}::bigint`] as const;
    const unsure = await this.db.boundedRead<{ seriesId: number }>(
      `SELECT s.id AS "seriesId" FROM series s WHERE ${where.sql}
         AND CASE WHEN NOT ${surelyHasPoints('s.id', ...range)} THEN ${mayHavePoints('s.id', ...range)} END`,
      where.values,
    );
    const ranges = unsure.map(({ seriesId }) => ({ seriesId, from, to }));
    const firsts = await this.reader.ends(ranges, 'first', { deadline: readDeadline() });
    const empty = ranges.filter((_, at) => !firsts[at]).map(({ seriesId }) => seriesId);
    // Not `surelyHasPoints`, which may stop holding when a series is packed in the meantime.
    return where.add(`s.id <> ALL(${where.bind(empty)}) AND ${mayHavePoints('s.id', ...range)}`);
  }

  private async distinct(
    expression: string,
    where: Conditions,
    { limit, offset = '' }: TextPage,
  ): Promise<Page<string>> {
    const found = await this.db.boundedRead<{ text: string }>(
      `SELECT DISTINCT text COLLATE "C" AS text
       FROM (SELECT ${expression} AS text FROM series s WHERE ${where.sql}) AS texts
       WHERE text COLLATE "C" > ${where.bind(offset)} ORDER BY 1 LIMIT ${where.bind(limit + 1)}`,
      where.values,
    );
    return toPage(
      found.map(({ text }) => text),
      limit,
    );
  }
}
