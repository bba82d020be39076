import type { DataSource } from 'typeorm';
import { findAlarmsWithTerms, findCandidatesWithTerms } from '#alarms/members/candidate.store';
import { ENTITIES } from '#cli/entities';
import { MetricRetention } from '#metrics/measurements/retention';
import { findAndTouch } from '#metrics/series/series.store';
import { openDataSource } from '#platform/database/data-source';
import { Database } from '#platform/database/database';
import { createLogger } from '#platform/logging';
import { eventually } from './support/eventually';
import { Installation } from './support/installation';

const DAY_MS = 86_400_000;

describe('the database', () => {
  const suite = Installation.forSuite();
  let dataSource: DataSource;
  beforeAll(async () => {
    const url = suite.headroom.databaseUrl;
    dataSource = await openDataSource({
      url,
      poolSize: 2,
      entities: ENTITIES,
      log: createLogger('silent'),
    });
    return eventually(async () =>
      expect(await suite.headroom.sql('SELECT FROM installation WHERE pruned_at IS NULL')).toEqual(
        [],
      ),
    );
  });
  afterAll(() => dataSource.destroy());

  it('has migrations that build just what the entities describe', async () => {
    const { upQueries } = await dataSource.driver.createSchemaBuilder().log();
    expect(upQueries.map(({ query }) => query)).toEqual([]);
  });

  it('packs old points by itself, and deletes the days and series that are past the retention', async () => {
    const now = Date.now();
    const retention = new MetricRetention(new Database(dataSource), {
      metricRetentionDays: 5,
    } as any);
    const count = async (table: string) =>
      (await suite.headroom.sql(`SELECT count(*)::int FROM ${table}`))[0].count;
    await suite.api.measure('yesterday', 1, {}, now - DAY_MS);
    await suite.api.measure('future', 1, {}, now + 10 * DAY_MS);
    await suite.api.measure('today', 1, {}, now);
    await eventually(async () => expect(await count('measurement_chunks')).toBe(1), 60_000);
    expect(await count('measurement_batches')).toBe(2);

    await retention.prune(new Date(now + 10 * DAY_MS));
    expect([await count('measurement_chunks'), await count('measurement_batches')]).toEqual([0, 1]);
    expect(await suite.headroom.sql('SELECT name FROM series')).toEqual([{ name: 'future' }]);
    expect(await suite.headroom.sql('SELECT count FROM series_counts')).toEqual([{ count: 1 }]);
  });

  it("looks new series up without reading their tenant's others, though the statistics do not know the tenant", async () => {
    const fill = async (count: number) => {
      const api = await suite.headroom.addUser();
      const { id } = await api.define('max(cpu) > 1', { match_by: ['hostname'] });
      const sample = { name: 'cpu', value: 0, timestamp: Date.now() };
      await api.post(
        '/v2.0/metrics',
        Array.from({ length: count }, (_, at) => ({
          ...sample,
          dimensions: { hostname: `h${at}` },
        })),
      );
      return { tenantId: api.tenantId, id };
    };
    const rowsPassedOver = async (look: (sql: any) => Promise<unknown>) => {
      let plan = '';
      const query = async (text: string, values: unknown[]) => {
        plan = JSON.stringify(
          await suite.headroom.sql(`EXPLAIN (ANALYZE, FORMAT JSON) ${text}`, values),
        );
        return [];
      };
      await look({ query });
      expect(plan).toContain('Actual Rows');
      return Math.max(
        0,
        ...[...plan.matchAll(/Rows Removed by Filter":(\d+)/g)].map(([, count]) => Number(count)),
      );
    };
    const { tenantId: older } = await fill(3000);
    // At this size, the index of tenants and names is the cheaper one to descend.
    await suite.headroom.sql(
      `INSERT INTO series (tenant_id, digest, name, dimensions, created_at, touched_at)
       SELECT $1, md5(n::text), 'cpu', '{}', now(), now() FROM generate_series(1, 40000) AS n`,
      [older],
    );
    await suite.headroom.sql('ALTER TABLE series SET (autovacuum_enabled = false); ANALYZE');
    const { tenantId, id } = await fill(500);

    const wanted = [{ digest: 'new', name: 'cpu', dimensions: {} }];
    expect(await rowsPassedOver((sql) => findAndTouch(sql, tenantId, wanted))).toBeLessThan(10);
    for (const find of [findAlarmsWithTerms, findCandidatesWithTerms])
      expect(await rowsPassedOver((sql) => find(sql, [id], [['hostname=h7']]))).toBeLessThan(10);
  });
});
