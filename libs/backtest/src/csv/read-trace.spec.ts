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
  [
    'a title, and totals',
    'Load, by hour; web\nExported,2026-01-15\n\nTime,Load\n2026-01-13 23:30,1200.5\n2026-01-14 00:00,7\nTotal,1207.5\n,603.75',
  ],
  ['a date and a time apart', 'Date,Time,Value\n2026-01-13,23:30,1200.5\n2026-01-14,00:00,7'],
  [
    'the time before the date',
    'Uhrzeit;Tag;Last\n23:30:00;13.01.2026 00:00;1200,5\n00:00:00;14.01.2026 00:00;7',
  ],
  [
    'CloudWatch',
    'Id,m1\nStatusCode,Complete\nMessages,\nFull label,AWS/ELB RequestCount\nLabel,RequestCount\n2026/01/13 23:30:00,1200.5\n2026/01/14 00:00:00,7',
  ],
  [
    'an id that looks like a time',
    'id,when,load\n1700000001,1768347000,1200.5\n1700000002,1768348800,7',
  ],
  ['row numbers and no heading', '1,2026-01-13 23:30,1200.5\n2,2026-01-14 00:00,7'],
  [
    'InfluxDB 1',
    'name,tags,time,mean\ncpu,,1768347000000000000,1200.5\ncpu,,1768348800000000000,7',
  ],
  [
    'InfluxDB 2, with two series',
    [
      '#group,false,false,true,true,false,false,true',
      ...[
        ['a', 1000, 3],
        ['b', 200.5, 4],
      ].flatMap(([host, first, second], table) => [
        ',result,table,_start,_stop,_time,_value,host',
        `,,${table},2026-01-01T00:00:00Z,2026-02-01T00:00:00Z,2026-01-13T23:30:00Z,${first},${host}`,
        `,,${table},2026-01-01T00:00:00Z,2026-02-01T00:00:00Z,2026-01-14T00:00:00Z,${second},${host}`,
        '',
      ]),
    ].join('\r\n'),
  ],
  [
    "Grafana's short numbers",
    '"Time","requests"\n2026-01-13 23:30:00,1.2005 K\n2026-01-14 00:00:00,7',
  ],
  [
    "Grafana's units",
    '"Time","requests"\n2026-01-13 23:30:00,1.2005K req/s\n2026-01-14 00:00:00,7 req/s',
  ],
  ['serial dates', 'Zeit;Last\n46035,9791666667;1200,5\n46036;7'],
  ["months' names", 'When,Load\n13-Jan-2026 23:30,1200.5\n"Jan 14, 2026",7'],
  [
    'equal series at the same times',
    'Series;Time;Value\na;2026-01-13 23:30;600.25\nb;2026-01-13 23:30;600.25\na;2026-01-14;3.5\nb;2026-01-14;3.5',
  ],
  [
    'a column of remarks',
    'Time,Load,Remark\n2026-01-13 23:30,1200.5,a 19" rack\n2026-01-14,7,quiet',
  ],
])('reads %s', (_, text) => {
  expect(readTrace(text)).toMatchObject(CLEAN);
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
  ['Time;Value\n2026-01-13 12:00;1.250\n2026-01-13 12:05;2.500', /^decimalMark: .*"1.250"/],
  ['t,v\n2026-02-30,1\n2026-03-01,1\n2026-03-02,1', /line 2: "2026-02-30" is not a time/],
  ['t,v\nyesterday,1\n2026-03-01,1\n2026-03-02,1', /line 2: "yesterday" is not a time/],
  ['t,v\n2026-03-01,1\n2026-03-02,1\ntomorrow,1', /line 4: "tomorrow" is not a time/],
  ['t,v\n2026-03-01,1\nTotal,1\n2026-03-02,1', /line 3: "Total" is not a time/],
  ['t,v\n2026-03-01,900 ms\n2026-03-02,1.2 s', /line 3: "1.2 s" is not in "ms"/],
  ['t,v\n2026-01-13,"1\n', /Quote Not Closed/],
])('names the fault in %j', (text, message) => {
  expect(() => readTrace(text)).toThrow(message);
});

it('reads the column that is asked for', () => {
  expect(readTrace('t,a,b\n2026-01-13,1,2\n2026-01-14,3,4', { column: 'B' }).values).toEqual([
    2, 4,
  ]);
});

it('takes options for what the file leaves unclear', () => {
  const text = 'Time;Value\n01/02/2026;1.250\n01/03/2026;2.500';
  expect(readTrace(text, { decimalMark: 'point', dayOrder: 'month-first' })).toMatchObject({
    times: [Date.UTC(2026, 0, 2), Date.UTC(2026, 0, 3)],
    values: [1.25, 2.5],
  });
  expect(readTrace(text, { decimalMark: 'comma', dayOrder: 'day-first' })).toMatchObject({
    times: [Date.UTC(2026, 1, 1), Date.UTC(2026, 2, 1)],
    values: [1250, 2500],
  });
});

it('adds up hosts that report at different moments, and says how it read the file', () => {
  const rows = ['00:00,a,10', '00:01,b,1', '00:05,a,1.35 K', '00:06,b,2', '00:07,b,'];
  const text = ['Load', 'Date,Time,Host,Value', ...rows.map((row) => `2026-01-13,${row}`)].join(
    '\n',
  );
  expect(readTrace(text)).toMatchObject({
    values: [10, 11, 1351, 1352],
    reading: [
      'Read 4 rows, separated by commas.',
      'The time is "Date" and "Time": "2026-01-13 00:00" is 2026-01-13 00:00:00 UTC.',
      'The demand is "Value": "1.35 K" is 1350.',
      'Added up 2 series: "a", "b".',
      'Left out line 1 ("Load").',
      '1 row has no value.',
    ],
  });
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
        expect(readTrace(lines.join(newline))).toMatchObject({ times, values });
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
