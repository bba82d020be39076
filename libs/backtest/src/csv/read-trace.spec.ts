import fc from 'fast-check';
import { Refusal } from '#platform/errors';
import { readTrace } from './read-trace';

const CLEAN = {
  times: [Date.UTC(2026, 0, 13, 23, 30), Date.UTC(2026, 0, 14, 0, 0)],
  values: [1200.5, 7],
};

it.each([
  ['clean', 'timestamp,value\n2026-01-13 23:30:00,1200.5\n2026-01-14 00:00:00,7\n'],
  ['no heading or last newline', '2026-01-13T23:30:00Z,1200.5\n2026-01-14T00:00:00.000Z,7'],
  [
    'a BOM, CRLF and blank lines',
    '\uFEFFt,v\r\n\r\n2026-01-13 23:30,1200.5\r\n,\r\n2026-01-14,7\r\n\r\n',
  ],
  ['German Excel', 'sep=;\nZeit;Last;\n13.01.2026 23:30;1.200,5;\n14.01.2026 00:00;7;\n'],
  ['American Excel', 'Time,Load\n1/13/26 11:30 PM,"1,200.50"\n1/14/26 12:00 AM,7\n'],
  ['French Excel', 'Heure;Charge\n13/01/2026 23:30;1\u202f200,5\n14/01/2026 00:00;7\n'],
  ['tabs and epoch seconds', '1768347000\t1200.5\n1768348800\t7\n'],
  ['epoch milliseconds, newest first', '"Time","cpu"\n1768348800000,7%\n1768347000000,1.2005e3\n'],
  [
    'offsets, and the value first',
    'load, when\n1200.5, 2026-01-14T00:30+01:00\n7, 2026-01-13T19:00:00-0500\n',
  ],
  [
    'more columns, and comments',
    '# an export; by a tool\nhost,time,value\na,2026-01-13 23:30,1200.5\na,2026-01-14 00:00,7\n',
  ],
  [
    'a gap and a repeated row',
    't,v\n2026-01-13 23:30,1200.5\n2026-01-13 23:45,NaN\n2026-01-14,7\n2026-01-14,7\n',
  ],
])('reads %s', (_, text) => {
  expect(readTrace(text)).toEqual(CLEAN);
});

it.each([
  ['', /no rows/],
  ['t v\n2026-01-13 1\n', /line 1: needs two columns/],
  ['t,v\n2026-01-13,1\n', /at least two/],
  ['t,v\n2026-01-13,1\n2026-02-30,1\n', /line 3: "2026-02-30" is not a time/],
  ['t,v\n2026-01-13,1\n\n2026-01-14,lots\n', /line 4: "lots" is not a number/],
  ['t,v\n2026-01-13,1\n2026-01-14,-1\n', /line 3: the demand must be from 0/],
  ['t,v\n2026-01-13,1,5\n2026-01-14,1\n', /line 2: has more cells/],
  ['t;v\n2026-01-13;1,5\n2026-01-14;1.5\n', /line 3: "1.5" is not a number such as 12,5/],
  ['t,v\n2026-01-13,1\n2026-01-13,2\n', /line 3: has the time of line 2/],
  ['t,v\n01/02/2026,1\n01/03/2026,2\n', /day or the month first/],
  ['t,a,b\n2026-01-13,1,2\n', /^column: .* one of "a", "b"/],
  ['t,v\n2026-01-13,"1\n', /Quote Not Closed/],
])('names the fault in %j', (text, message) => {
  expect(() => readTrace(text)).toThrow(message);
});

it('reads the column that is asked for', () => {
  expect(readTrace('t,a,b\n2026-01-13,1,2\n2026-01-14,3,4', 'B').values).toEqual([2, 4]);
});

it('reads back whatever it is written as', () => {
  const values = fc.array(
    fc.nat(1e8).map((cents) => cents / 100),
    { minLength: 2 },
  );
  fc.assert(
    fc.property(
      values,
      fc.constantFrom(',', ';', '\t', '|'),
      fc.constantFrom('.', ','),
      fc.constantFrom('\n', '\r\n', '\r'),
      (values, delimiter, mark, newline) => {
        const times = values.map((_, index) => CLEAN.times[0] + index * 1500);
        const lines = values.map(
          (value, index) =>
            `${new Date(times[index]).toISOString()}${delimiter}"${String(value).replace('.', mark)}"`,
        );
        expect(readTrace(lines.join(newline))).toEqual({ times, values });
      },
    ),
  );
});

it('answers any text with a trace or a refusal', () => {
  const piece = fc.constantFrom(
    '2026-01-13',
    '1768347000',
    '1/2/26',
    ',',
    ';',
    '"',
    '\n',
    '#',
    ' ',
    '1',
    '.',
    'e9',
    'value',
    'sep=',
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 30 }), (pieces) => {
      let trace;
      try {
        trace = readTrace(pieces.join(''));
      } catch (error) {
        return expect(error).toBeInstanceOf(Refusal);
      }
      expect([...trace.times, ...trace.values].every(Number.isFinite)).toBe(true);
    }),
    { numRuns: 2000 },
  );
});
