import fc from 'fast-check';
import { metricRequest } from './metrics';
import { readPlainSamples } from './plain-samples';

const plain = fc.stringMatching(/^[a-z][\w.:/ -]{0,8}$/);
const mostly = (usual: fc.Arbitrary<unknown>, ...odd: unknown[]) =>
  fc.oneof(
    { weight: 12, arbitrary: usual },
    fc.constantFrom(null, [], '', 'a\0', 'a,b', 'x'.repeat(256), ...odd),
    fc.jsonValue({ maxDepth: 1 }),
  );
const manyDimensions = Object.fromEntries(
  Array.from({ length: 65 }, (_, index) => [`k${index}`, 'v']),
);
const sample = fc.record(
  {
    name: mostly(plain, 'a(b)'),
    dimensions: mostly(
      fc.dictionary(mostly(plain, '_a', '__proto__').map(String), mostly(plain), { maxKeys: 2 }),
      manyDimensions,
    ),
    timestamp: mostly(fc.integer({ min: 1.7e12, max: 1.8e12 }), 1.7e9, 1.7e18),
    value: mostly(fc.double({ noNaN: true }), '1', Infinity),
    value_meta: mostly(fc.constant(null), { a: 'b' }),
    valueMeta: fc.constant({ a: 'b' }),
  },
  { requiredKeys: ['name', 'dimensions', 'timestamp', 'value'] },
);

it('takes only what the schema takes, and reads it alike', () => {
  let taken = 0;
  fc.assert(
    fc.property(sample, (given) => {
      const [quick] = readPlainSamples([given]) ?? [];
      if (!quick) return;
      taken++;
      const { name, dimensions, timestamp, value, valueMeta } = quick;
      expect(metricRequest.parse(given)).toEqual({ name, dimensions, timestamp, value, valueMeta });
    }),
    { numRuns: 3000 },
  );
  expect(taken).toBeGreaterThan(100);
});
