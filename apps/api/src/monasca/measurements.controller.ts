import { Controller, Get } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { z } from 'zod';
import { GroupViews } from '#collectors/built-in/group-views';
import { MeasurementReader } from '#metrics/reading/measurement-reader';
import { Operation, QueryOf } from '../http/described';
import { list, type List, Lists, RequestUrl } from './lists';
import { MetricsTenant } from './metrics-tenant';
import { measurementsQuery, statisticsQuery, toReadQuery } from './requests/metric-queries';
import { measurements, statistics } from './responses';
import type { Response } from './views';

const inMilliseconds = (ts: number): string => new Date(ts).toISOString();
const inSeconds = (ts: number): string => `${inMilliseconds(ts).slice(0, -5)}Z`;

@ApiTags('Metrics')
@Controller('v2.0/metrics')
export class MeasurementsController {
  constructor(
    private readonly reader: MeasurementReader,
    private readonly groupViews: GroupViews,
    private readonly lists: Lists,
  ) {}

  @Get('measurements')
  @Operation('List measurements, oldest first', 200, list(measurements))
  async measurements(
    @MetricsTenant() tenantId: string,
    @QueryOf(measurementsQuery) query: z.infer<typeof measurementsQuery>,
    @RequestUrl() url: string,
  ): Promise<List<Response<'measurements'>>> {
    await this.groupViews.noteRead(tenantId, query);
    const { pools, next } = await this.reader.points(tenantId, toReadQuery(query));
    const elements = pools.map(({ pool: { id, name, dimensions }, rows }) => ({
      id,
      name,
      dimensions,
      columns: ['timestamp', 'value', 'value_meta'],
      measurements: rows.map(({ ts, value, valueMeta }) => [
        inMilliseconds(ts),
        value,
        valueMeta ?? {},
      ]),
    }));
    return this.lists.of(
      url,
      elements,
      next && `${next.poolId}_${inMilliseconds(next.ts)}_${next.seriesId}`,
    );
  }

  @Get('statistics')
  @Operation('List statistics for each period, oldest first', 200, list(statistics))
  async statistics(
    @MetricsTenant() tenantId: string,
    @QueryOf(statisticsQuery) query: z.infer<typeof statisticsQuery>,
    @RequestUrl() url: string,
  ): Promise<List<Response<'statistics'>>> {
    await this.groupViews.noteRead(tenantId, query);
    const { pools, next } = await this.reader.buckets(
      tenantId,
      toReadQuery(query),
      query.period * 1000,
    );
    const elements = pools.map(({ pool: { id, name, dimensions }, rows }) => ({
      id,
      name,
      dimensions,
      columns: ['timestamp', ...query.statistics],
      statistics: rows.map((row) => [
        inSeconds(row.ts),
        ...query.statistics.map((each) => row[each]),
      ]),
    }));
    return this.lists.of(url, elements, next && `${next.poolId}_${inSeconds(next.ts)}`);
  }
}
