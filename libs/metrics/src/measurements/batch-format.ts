import { blockOf, slotOf, spanStart } from '../rules/layout';
import { addPoint, inTimeOrder, noPoints, type Points, type ValueMeta } from '../rules/points';
import type { MeasurementBatch } from './batch.entity';

/** A point is its slot (1 byte), its milliseconds after the row's first (4) and its value (8), big-endian. */
export const POINT_BYTES = 13;
/** Keeps a row under the 2 kB at which PostgreSQL would compress it or store it apart. */
const POINTS_IN_A_ROW = 128;

export interface NewPoint {
  series: { id: number };
  timestamp: number;
  value: number;
  valueMeta?: ValueMeta;
}

/** A row to insert. Its `data` is a part of one buffer that all the rows share. */
export interface NewBatch extends Pick<
  MeasurementBatch,
  'block' | 'members' | 'firstTs' | 'lastTs'
> {
  offset: number;
  length: number;
  /** A JSON array with an entry for each point. */
  meta?: string;
}

/** The points come sorted by series. */
export function encodeBatches(points: readonly NewPoint[]): { batches: NewBatch[]; data: Buffer } {
  const data = Buffer.allocUnsafe(points.length * POINT_BYTES);
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  let at = 0;
  const batches = intoRows(points).map((row): NewBatch => {
    let [firstTs, lastTs, members] = [Infinity, -Infinity, 0];
    for (const { timestamp } of row) {
      firstTs = Math.min(firstTs, timestamp);
      lastTs = Math.max(lastTs, timestamp);
    }
    const offset = at;
    for (const { series, timestamp, value } of row) {
      members |= 1 << slotOf(series.id);
      view.setUint8(at, slotOf(series.id));
      view.setUint32(at + 1, timestamp - firstTs);
      view.setFloat64(at + 5, value);
      at += POINT_BYTES;
    }
    const meta = row.some(({ valueMeta }) => valueMeta)
      ? JSON.stringify(row.map(({ valueMeta }) => valueMeta))
      : undefined;
    const block = blockOf((row[0] as NewPoint).series.id);
    return { block, members, firstTs, lastTs, offset, length: at - offset, meta };
  });
  return { batches, data };
}

function intoRows(points: readonly NewPoint[]): NewPoint[][] {
  const rows: NewPoint[][] = [];
  const openBySpan = new Map<number, NewPoint[]>();
  let [block, span] = [NaN, NaN];
  let row: NewPoint[] | undefined;
  for (const point of points) {
    if (blockOf(point.series.id) !== block) {
      block = blockOf(point.series.id);
      openBySpan.clear();
      row = undefined;
    }
    if (spanStart(point.timestamp) !== span) {
      span = spanStart(point.timestamp);
      row = openBySpan.get(span);
    }
    if (!row || row.length === POINTS_IN_A_ROW) {
      rows.push((row = []));
      openBySpan.set(span, row);
    }
    row.push(point);
  }
  return rows;
}

export type StoredBatch = Pick<MeasurementBatch, 'id' | 'firstTs' | 'data' | 'meta'>;

/** By slot, the points that rows of one block have for the wanted slots, which are bits. */
export function decodeBatches(
  rows: readonly StoredBatch[],
  wanted: number,
): (Points | undefined)[] {
  const bySlot: (Points | undefined)[] = [];
  for (const { firstTs, data, meta } of rows.toSorted((a, b) => a.id - b.id)) {
    const metas = meta && (JSON.parse(meta.toString()) as Points['metas']);
    for (let at = 0; at < data.length; at += POINT_BYTES) {
      const slot = data[at] as number;
      if ((wanted & (1 << slot)) === 0) continue;
      addPoint(
        (bySlot[slot] ??= noPoints()),
        firstTs + data.readUInt32BE(at + 1),
        data.readDoubleBE(at + 5),
        metas?.[at / POINT_BYTES],
      );
    }
  }
  return bySlot.map((points) => points && inTimeOrder(points));
}
