import { Client } from 'pg';
import type { DataSource } from 'typeorm';
import { ENTITIES } from '#cli/entities';
import { MeasurementStore } from '#metrics/measurements/measurement.store';
import { LegacyPacker } from '#metrics/packing/legacy-packer';
import { Packer } from '#metrics/packing/packer';
import { MeasurementReader } from '#metrics/reading/measurement-reader';
import { PointReader } from '#metrics/reading/point-reader';
import { MetricCatalogue } from '#metrics/series/catalogue.store';
import { SeriesRegistry } from '#metrics/series/series-registry';
import { migrate, openDataSource } from '#platform/database/data-source';
import { Database } from '#platform/database/database';
import { createLogger } from '#platform/logging';

const log = createLogger('silent');
const settings = { metricRetentionDays: 36_500, maxSeriesPerTenant: 1000 } as any;

/** The services that store and read points, on a database of their own that no worker packs. */
export class MetricStorage {
  readonly reader: PointReader;
  readonly pages: MeasurementReader;
  readonly catalogue: MetricCatalogue;
  readonly store: MeasurementStore;

  private constructor(
    readonly db: Database,
    private readonly sources: DataSource[],
  ) {
    this.reader = new PointReader(db);
    this.pages = new MeasurementReader(db, this.reader);
    this.catalogue = new MetricCatalogue(db, this.reader);
    this.store = new MeasurementStore(db, new SeriesRegistry(db, settings));
  }

  static async open(serverUrl: string) {
    const client = new Client(serverUrl);
    await client.connect();
    await client.query('CREATE DATABASE storage').finally(() => client.end());
    const options = {
      url: serverUrl.replace(/postgres$/, 'storage'),
      poolSize: 4,
      entities: ENTITIES,
      log,
    };
    const sources = [
      await openDataSource(options),
      await openDataSource({ ...options, isPreparing: true }),
    ];
    await migrate(sources[0]);
    return new MetricStorage(new Database(sources[0], sources[1]), sources);
  }

  /** With `crashAt`, their connection dies just before that statement, counted from 0. */
  packers(crashAt = Infinity) {
    const db = Object.create(this.db) as Database;
    db.transaction = (work) =>
      this.db.transaction((tx) => {
        const dying = Object.create(tx);
        dying.query = async (text: string, values: unknown[]) => {
          if (crashAt-- === 0) await tx.query('SELECT pg_terminate_backend(pg_backend_pid())');
          return tx.query(text, values);
        };
        return work(dying);
      });
    return {
      packer: new Packer(db, undefined as any, log),
      legacyPacker: new LegacyPacker(db, undefined as any, settings, log),
    };
  }

  async count(table: string): Promise<number> {
    return (await this.db.sql.query(`SELECT count(*) FROM ${table}`))[0].count;
  }

  close() {
    return Promise.all(this.sources.map((source) => source.destroy()));
  }
}
