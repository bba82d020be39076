import fc from 'fast-check';
import { SPAN_MS } from '../rules/layout';
import { decodeChunk, encodeChunk } from './chunk-format';

const START = 1_797_750_000_000;
const decimal = (places: number) =>
  fc.maxSafeInteger().map((whole) => Number(`${whole % 10 ** 15}e-${places}`));
const values = fc.oneof(
  fc.array(fc.double({ noNaN: true }), { minLength: 1 }),
  fc.array(fc.maxSafeInteger(), { minLength: 1 }),
  fc.array(fc.constantFrom(0, -0, 1, 2 ** 50, -(2 ** 50), 0.1 + 0.2), { minLength: 1 }),
  fc.nat(12).chain((places) => fc.array(decimal(places), { minLength: 1, maxLength: 300 })),
);

describe('a chunk', () => {
  it('gives back every time and value bit for bit', () => {
    fc.assert(
      fc.property(
        values,
        fc.uniqueArray(fc.nat(SPAN_MS - 1), { minLength: 300, maxLength: 300 }),
        (values, offsets) => {
          const times = offsets
            .slice(0, values.length)
            .map((offset) => START + offset)
            .sort((a, b) => a - b);
          const points = { times, values, metas: [] };
          expect(decodeChunk(encodeChunk(points))).toEqual(points);
        },
      ),
      { numRuns: 300 },
    );
  });

  it('holds a steady counter in under a byte for each point', () => {
    const times = Array.from({ length: 720 }, (_, at) => START + 30_000 * at + (at % 3));
    const values = times.map((_, at) => (812_345_00 + 2997 * at) / 100);
    expect(encodeChunk({ times, values, metas: [] }).data.length).toBeLessThan(720);
  });

  // Stored data must stay readable, so these bytes never change.
  it.each([
    ['6362787085f9d115e623c2862fc501', [12.5, 12.25, -3]],
    [
      'fbcff0e00af3a32bcc0e21fb39375d55f40cfdbd36344435d4654aa8eee15089da5000',
      [Math.PI, 1e100, -1 / 3],
    ],
  ])('reads the stored bytes %s', (hex, values) => {
    const chunk = { firstTs: START, count: 3, data: Buffer.from(hex, 'hex'), meta: null };
    const times = [START, START + 30_000, START + 60_001];
    expect(decodeChunk(chunk)).toEqual({ times, values, metas: [] });
  });
});
