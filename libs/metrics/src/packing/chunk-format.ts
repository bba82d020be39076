import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Points } from '../rules/points';
import type { MeasurementChunk } from './chunk.entity';

// A chunk's `data` is a byte that says how its values are written, then its times, then its values,
// all deflated. The byte is a number of decimal places, or FLOATS. Times and decimal values are whole
// numbers, written as the differences between neighbours. `meta` is a deflated JSON array.

const FLOATS = 255;
const POWERS_OF_TEN = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];
/** Twice the difference of two such numbers is still exact in a double. */
const LARGEST_WHOLE = 2 ** 50;
const MOST_BYTES_FOR_A_NUMBER = 8;

export type ChunkContent = Omit<MeasurementChunk, 'seriesId'>;

/** There is at least one point. */
export function encodeChunk({ times, values, metas }: Points): ChunkContent {
  const [firstTs, lastTs, count] = [times[0] as number, times.at(-1) as number, times.length];
  const bytes = Buffer.allocUnsafe(1 + 2 * MOST_BYTES_FOR_A_NUMBER * count);
  const scale = POWERS_OF_TEN.find((power) => values.every((value) => isWholeTimes(power, value)));
  bytes[0] = scale ? POWERS_OF_TEN.indexOf(scale) : FLOATS;
  const valuesAt = writeDifferences(bytes, 1, times, firstTs);
  const wholes = scale && values.map((value) => Math.round(value * scale));
  const end = wholes
    ? writeDifferences(bytes, valuesAt, wholes, 0)
    : writeFloats(bytes, valuesAt, values);
  return {
    firstTs,
    lastTs,
    count,
    longestGapMs: times.reduce(
      (most, time, at) => Math.max(most, time - (times[at - 1] ?? time)),
      0,
    ),
    data: deflateRawSync(bytes.subarray(0, end)),
    meta: metas.some(Boolean) ? deflateRawSync(JSON.stringify(metas)) : null,
  };
}

export function decodeChunk({
  firstTs,
  count,
  data,
  meta,
}: Pick<ChunkContent, 'firstTs' | 'count' | 'data' | 'meta'>): Points {
  const bytes = inflateRawSync(data);
  const scale = POWERS_OF_TEN[bytes[0] as number];
  const [times, values] = [new Array<number>(count), new Array<number>(count)];
  const valuesAt = readDifferences(bytes, 1, times, firstTs, 1);
  if (scale) readDifferences(bytes, valuesAt, values, 0, scale);
  else readFloats(bytes, valuesAt, values);
  const metas = meta ? (JSON.parse(inflateRawSync(meta).toString()) as Points['metas']) : [];
  return { times, values, metas };
}

/** Whether the value comes back bit for bit from a whole number. Adding 0 loses the sign of −0, as storing would. */
function isWholeTimes(scale: number, value: number): boolean {
  const whole = Math.round(value * scale) + 0;
  return Math.abs(whole) <= LARGEST_WHOLE && Object.is(whole / scale, value);
}

/** As Protocol Buffers' signed varints. Returns where they end. */
function writeDifferences(bytes: Buffer, at: number, wholes: number[], previous: number): number {
  for (const whole of wholes) {
    let rest = whole < previous ? 2 * (previous - whole) - 1 : 2 * (whole - previous);
    for (; rest >= 128; rest = Math.floor(rest / 128)) bytes[at++] = 128 + (rest % 128);
    bytes[at++] = rest;
    previous = whole;
  }
  return at;
}

function readDifferences(
  bytes: Buffer,
  at: number,
  into: number[],
  whole: number,
  scale: number,
): number {
  for (let index = 0; index < into.length; index++) {
    let byte = bytes[at++] as number;
    const isNegative = byte & 1;
    let size = (byte & 127) >> 1;
    for (let weight = 64; byte >= 128; weight *= 128) {
      byte = bytes[at++] as number;
      size += (byte & 127) * weight;
    }
    whole += isNegative ? -size - 1 : size;
    into[index] = whole / scale;
  }
  return at;
}

/** The first byte of every value, then the second of every value, and so on, since those are alike. */
function writeFloats(bytes: Buffer, at: number, values: number[]): number {
  const one = Buffer.allocUnsafe(8);
  values.forEach((value, index) => {
    one.writeDoubleBE(value);
    for (let byte = 0; byte < 8; byte++)
      bytes[at + byte * values.length + index] = one[byte] as number;
  });
  return at + 8 * values.length;
}

function readFloats(bytes: Buffer, at: number, into: number[]): void {
  const one = new DataView(new ArrayBuffer(8));
  for (let index = 0; index < into.length; index++) {
    for (let byte = 0; byte < 8; byte++)
      one.setUint8(byte, bytes[at + byte * into.length + index] as number);
    into[index] = one.getFloat64(0);
  }
}
