import fc from 'fast-check';
import { parseJsonBody } from '../../http/json-body';
import { readKnownSamples } from './known-samples';
import { batchRequest } from './metrics';

const sample = fc.record({
  name: fc.constantFrom('cpu', 'net.in'),
  dimensions: fc.dictionary(
    fc.constantFrom('host', 'host', 'zone', 'zone', 'timestamp', 'value'),
    fc.constantFrom('a', 'b c'),
    { maxKeys: 1 },
  ),
  timestamp: fc.integer({ min: 1.7e12, max: 1.8e12 }),
  value: fc.oneof(
    fc.integer(),
    fc.tuple(fc.maxSafeNat(), fc.nat(15)).map(([whole, places]) => (whole % 1e14) / 10 ** places),
    fc.double({ min: -1e9, max: 1e9, noNaN: true }),
  ),
});
const valueFirst = sample.map(({ timestamp, value, ...metric }) => ({
  ...metric,
  value_meta: null,
  value,
  timestamp,
}));
const batch = fc
  .array(fc.oneof(sample, valueFirst), { minLength: 1, maxLength: 3 })
  .map((samples) => JSON.stringify(samples));
const withoutHints = (text: string) =>
  readKnownSamples(Buffer.from(text))?.map(({ recognised, ...rest }) => rest);

describe('the quickest way to read a batch', () => {
  it('reads what the schema reads, or leaves the batch to it, however the text is damaged', () => {
    let read = 0;
    const insert = fc.constantFrom(
      '',
      ',',
      ' ',
      '"',
      '\\',
      '{',
      '}',
      ']',
      '0',
      '-',
      'e9',
      '.',
      '\n',
      '\f',
      'é',
      '"value":1,',
      '"timestamp":1,',
    );
    fc.assert(
      fc.property(batch, fc.nat(), fc.nat(2), insert, (whole, place, cut, added) => {
        const at = place % (whole.length + 1);
        for (const text of [
          whole,
          whole.slice(0, at) + added + whole.slice(at + cut),
          whole.slice(0, at),
        ]) {
          const quick = withoutHints(text);
          if (!quick) continue;
          read++;
          expect(quick).toEqual(batchRequest.parse(parseJsonBody(Buffer.from(text))));
        }
      }),
      { numRuns: 3000 },
    );
    expect(read).toBeGreaterThan(300);
  });

  it("takes Python's spacing and monasca-agent's empty value_meta", () => {
    const one =
      '{"name": "cpu", "dimensions": {"host": "a"}, "timestamp": 1797750000000.0, "value": 1.5, "value_meta": null}';
    const read = { name: 'cpu', dimensions: { host: 'a' }, timestamp: 1797750000000, value: 1.5 };
    expect(withoutHints(`[${one}, ${one}]`)).toEqual([read, read]);
  });
});
