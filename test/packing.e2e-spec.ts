import fc from 'fast-check';
import type { Cursor } from '#metrics/reading/measurement-reader';
import { blockOf, SPAN_MS } from '#metrics/rules/layout';
import { storedValue } from '#metrics/rules/metric';
import type { SeriesRange } from '#metrics/rules/points';
import { isOutage } from '#platform/database/database';
import { chunks, groupBy, unique } from '#platform/rules/collections';
import { Installation } from './support/installation';
import { MetricStorage } from './support/metric-storage';

const DAY_MS = 86_400_000;
const START = Date.UTC(2026, 0, 13);
const END = START + 2 * DAY_MS;
const TENANT = 'tenant';
/** With the first and the last bit of a block. */
const IDS = [1, 2, 31, 32, 63];
const BLOCKS = unique(IDS.map(blockOf));

interface Point {
  seriesId: number;
  ts: number;
  value: number;
  valueMeta?: Record<string, string>;
}

const suite = Installation.forSuite();
let storage: MetricStorage;
/** The plain model: the last point that was written for each series and time. */
const model = new Map<string, Point>();

beforeAll(async () => {
  storage = await MetricStorage.open(suite.headroom.databaseUrl);
  await storage.db.sql.query(
    `INSERT INTO series (id, tenant_id, digest, name, dimensions, created_at, touched_at)
     SELECT id, $1, lpad(id::text, 2, '0'), 'cpu', jsonb_build_object('host', id::text), now(), now() FROM unnest($2::int[]) AS id`,
    [TENANT, IDS],
  );
});
afterAll(() => storage.close());
beforeEach(reset);

async function reset() {
  model.clear();
  await storage.db.sql.query(`
    DELETE FROM measurement_batches; DELETE FROM measurement_chunks; DELETE FROM legacy_measurements;
    CREATE TABLE IF NOT EXISTS measurements_20260113 PARTITION OF legacy_measurements
      FOR VALUES FROM (${START}) TO (${START + DAY_MS})`);
}

const remember = (points: Point[]) =>
  points.forEach((point) => model.set(`${point.seriesId} ${point.ts}`, point));

async function write(points: Point[]) {
  remember(points);
  await storage.store.store(
    points
      .map(({ seriesId: id, ts: timestamp, ...rest }) => ({ series: { id }, timestamp, ...rest }))
      .sort((a, b) => a.series.id - b.series.id),
  );
}

async function writeAsRelease(points: Point[]) {
  remember(points);
  await storage.db.sql.query(
    `INSERT INTO legacy_measurements SELECT * FROM json_to_recordset($1)
       AS p("seriesId" bigint, ts bigint, value float8, "valueMeta" jsonb)`,
    [JSON.stringify([...model.values()])],
  );
}

async function packAll() {
  const { packer, legacyPacker } = storage.packers();
  for (const block of BLOCKS) while (await packer.packSome(block, END + SPAN_MS));
  while (await legacyPacker.packSome());
}

const expected = ({ seriesId, from, to }: Partial<SeriesRange>) =>
  [...model.values()]
    .filter((each) => each.seriesId === (seriesId ?? each.seriesId))
    .filter(({ ts }) => ts >= (from ?? 0) && ts < (to ?? Infinity))
    .sort((a, b) => a.ts - b.ts || a.seriesId - b.seriesId);

async function scan(ranges: SeriesRange[]) {
  const reads = ranges.map((range) => ({ ...range, found: [] as Point[] }));
  await storage.reader.scan(
    reads,
    ({ seriesId, found }, { times, values, metas }) =>
      times.forEach((ts, at) =>
        found.push({ seriesId, ts, value: values[at], valueMeta: metas[at] ?? undefined }),
      ),
    { withMeta: true },
  );
  return reads.map(({ found }) => found);
}

async function allPages<Row>(
  read: (after?: Cursor) => Promise<{ pools: { rows: Row[] }[]; next?: Cursor }>,
) {
  const rows: Row[] = [];
  for (let page = await read(); ; page = await read(page.next)) {
    rows.push(...page.pools.flatMap((pool) => pool.rows));
    if (!page.next) return rows;
  }
}

async function expectEveryRead({ from, to }: { from: number; to: number }) {
  const ranges = IDS.flatMap((seriesId) => [
    { seriesId, from, to },
    { seriesId, from: 0, to: Number.MAX_SAFE_INTEGER },
  ]);
  expect(await scan(ranges)).toEqual(ranges.map(expected));
  for (const [end, at] of [
    ['first', 0],
    ['last', -1],
  ] as const) {
    const points = ranges.map((range) => expected(range).at(at));
    expect(await storage.reader.ends(ranges, end)).toEqual(
      points.map((point) => point && { time: point.ts, value: point.value }),
    );
  }

  const { items } = await storage.catalogue.metrics(TENANT, { from, to }, { limit: 10 });
  expect(items.map(({ dimensions }) => Number(dimensions.host))).toEqual(
    IDS.filter((seriesId) => expected({ seriesId, from, to }).length > 0),
  );

  const query = { name: 'cpu', from, to, limit: 7 };
  const merged = await allPages((after) =>
    storage.pages.points(TENANT, { ...query, merge: true, after }),
  );
  expect(merged.map((each) => ({ ...each, valueMeta: each.valueMeta ?? undefined }))).toEqual(
    expected({ from, to }),
  );
  expect(
    await allPages((after) =>
      storage.pages.buckets(TENANT, { ...query, groupBy: ['*'], after }, 1000),
    ),
  ).toMatchObject(
    IDS.flatMap((seriesId) =>
      [...groupBy(expected({ seriesId, from, to }), ({ ts }) => ts - (ts % 1000))].map(
        ([ts, own]) => ({
          ts,
          count: own.length,
          max: Math.max(...own.map(({ value }) => value)),
        }),
      ),
    ),
  );
}

// Few enough to be repeated, and on both sides of the ends of spans and days.
const time = fc
  .tuple(
    fc.constantFrom(0, SPAN_MS, DAY_MS),
    fc.constantFrom(-1, 0, 1, 2, 700, 5000, 60_000, 3_600_000),
  )
  .map(([start, offset]) => START + start + offset);
const points = fc.array(
  fc.record({
    seriesId: fc.constantFrom(...IDS),
    ts: time,
    value: fc.oneof(
      fc.double({ noNaN: true }).map(storedValue),
      fc.nat(9999).map((each) => each / 100),
    ),
    valueMeta: fc.option(fc.record({ note: fc.string({ unit: 'grapheme' }) }), {
      nil: undefined,
      freq: 2,
    }),
  }),
  { maxLength: 20, size: 'max' },
);
const crashAt = fc.option(fc.nat(6), { nil: Infinity, freq: 2 });
const step = fc.oneof(
  fc.record({ write: points }),
  fc.record({ pack: fc.constantFrom(...BLOCKS), crashAt }),
  fc.record({ packLegacy: fc.integer({ min: 1, max: 3 }), crashAt }),
);
const range = fc
  .tuple(time, time)
  .map((ends) => ({ from: Math.min(...ends), to: Math.max(...ends) }));

describe('stored points', () => {
  it('read as a plain model does, through late and repeated writes, packing and crashes', async () => {
    let crashes = 0;
    const survive = (error: unknown) => {
      if (!isOutage(error)) throw error;
      crashes++;
    };
    await fc.assert(
      fc.asyncProperty(
        points,
        fc.array(fc.tuple(step, range), { minLength: 4 }),
        range,
        async (old, steps, last) => {
          await reset();
          await writeAsRelease(old);
          for (const [step, range] of steps) {
            if ('write' in step) await write(step.write);
            else if ('pack' in step)
              await storage.packers(step.crashAt).packer.packSome(step.pack, END).catch(survive);
            else {
              const { legacyPacker } = storage.packers(step.crashAt);
              for (let count = 0; count < step.packLegacy; count++)
                await legacyPacker.packSome().catch(survive);
            }
            await expectEveryRead(range);
          }
          await packAll();
          await expectEveryRead(last);
          expect([
            await storage.count('measurement_batches'),
            await storage.count('legacy_measurements'),
          ]).toEqual([0, 0]);
          const [{ packed }] = await storage.db.sql.query(
            'SELECT coalesce(sum(count), 0) AS packed FROM measurement_chunks',
          );
          expect(packed).toBe(model.size);
        },
      ),
      { numRuns: 30 },
    );
    expect(crashes).toBeGreaterThan(0);
  });

  it('are all there for a reader while two packers move them', async () => {
    const times = Array.from({ length: 40 }, (_, at) => START + (at * SPAN_MS) / 5);
    const all = IDS.flatMap((seriesId) => times.map((ts) => ({ seriesId, ts, value: ts })));
    await writeAsRelease(all.filter((_, at) => at % 3 === 0));
    await write(all.filter((_, at) => at % 3 > 0));
    const ranges = IDS.map((seriesId) => ({ seriesId, from: START, to: END }));
    const { packer } = storage.packers();
    const packAgain = async () => {
      for (const block of BLOCKS) while (await packer.packSome(block, END));
    };

    let isPacked = false;
    const packing = Promise.all([packAll(), packAgain()]).finally(() => (isPacked = true));
    do expect(await scan(ranges)).toEqual(ranges.map(expected));
    while (!isPacked);
    await packing;
    expect(await scan(ranges)).toEqual(ranges.map(expected));
  });

  it('are read and packed in parts when they are too dense for one statement', async () => {
    const dense = (seriesId: number, offset: number) =>
      Array.from({ length: 12_000 }, (_, at) => ({
        seriesId,
        ts: START + offset + 3 * at,
        value: at + offset,
        valueMeta: { at: String(at) },
      }));
    const ranges = [1, 2].map((seriesId) => ({ seriesId, from: START + 10, to: END }));
    const expectAll = async () =>
      expect(JSON.stringify(await scan(ranges))).toBe(JSON.stringify(ranges.map(expected)));

    await writeAsRelease(dense(2, 0));
    for (const batch of chunks([...dense(1, 1), ...dense(2, 3)], 5000)) await write(batch);
    await expectAll();
    await packAll();
    await write(dense(1, 0));
    await expectAll();
    await packAll();
    await expectAll();
    const overlaps = `measurement_chunks a JOIN measurement_chunks b USING (series_id)
      WHERE a.first_ts < b.first_ts AND b.first_ts <= a.last_ts`;
    expect(await storage.count(overlaps)).toBe(0);
    expect(await storage.count('measurement_chunks WHERE count > 8192')).toBe(0);
  });

  it('are refused, until they are packed, where one moment was written many thousands of times', async () => {
    await write([{ seriesId: 1, ts: START, value: 7 }]);
    await storage.db.sql.query(
      `INSERT INTO measurement_batches (block, last_ts, first_ts, members, data)
       SELECT block, last_ts, first_ts, members, data FROM measurement_batches, generate_series(1, 20000)`,
    );
    const ranges = [{ seriesId: 1, from: START, to: END }];
    await expect(scan(ranges)).rejects.toThrow("Check the sender's clock");
    await packAll();
    expect(await scan(ranges)).toEqual(ranges.map(expected));
  });
});
