import type { DataSource } from 'typeorm';
import { ENTITIES } from '#cli/entities';
import { MetricRetention } from '#metrics/measurements/retention';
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
});
