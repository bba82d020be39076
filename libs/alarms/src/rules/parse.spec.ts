import fc from 'fast-check';
import { FUNCTIONS, type Expression } from './expression';
import { parseExpression } from './parse';
import { printExpression } from './print';
import { ExpressionError } from './scanner';

const reprint = (text: string, step = 60) => printExpression(parseExpression(text, step));

it.each([
  ['cpu > 95', 'max(cpu) > 95.0'],
  ['max(disk 1{}) > 95', 'max(disk 1{}) > 95.0'],
  ['avg( free disk space ,120) lt 5', 'avg(free disk space, 120) < 5.0'],
  ['cpu lte -0.5 times 2', 'min(cpu) <= -0.5 times 2'],
  ['AVG(cpu{b=2,a=1},120)GTE 5 TIMES 3', 'avg(cpu{a=1, b=2}, 120) >= 5.0 times 3'],
  ['count(log.error{}, deterministic) > 1', 'count(log.error, deterministic) > 1.0'],
  ['last(m,deterministic,180)<1', 'last(m, deterministic, 180) < 1.0'],
  ['a>1 or b>2 and c>3', 'max(a) > 1.0 or (max(b) > 2.0 and max(c) > 3.0)'],
  ['((a>1||b>2))&&c>3', '(max(a) > 1.0 or max(b) > 2.0) and max(c) > 3.0'],
  [
    'max > 1 and order > 2 or andes > 3',
    '(max(max) > 1.0 and max(order) > 2.0) or max(andes) > 3.0',
  ],
  ['\r\n sum ( m { a key = a (big) value } )\n\t> 1 ', 'sum(m{a key=a (big) value}) > 1.0'],
  ['up{url=http://h:80/a?b&c, 名=値} < 1', 'min(up{url=http://h:80/a?b&c, 名=値}) < 1.0'],
])('reads %j', (text, printed) => expect(reprint(text)).toBe(printed));

it.each([
  ['', 'column 1: expected a function or a metric name, but found the end'],
  [
    'median(cpu) > 1',
    'column 1: expected one of min, max, sum, count, avg, last, but found "median"',
  ],
  ['cpu = 1', 'column 5: expected a comparison'],
  ['5 < cpu', 'column 5: expected a threshold'],
  ['cpu > 1e3', 'column 7: expected a threshold'],
  ['cpu > .5', 'column 7: expected a threshold'],
  ['cpu > 5.', 'column 7: expected a threshold'],
  ['cpu > +5', 'column 7: expected a threshold'],
  ['avg(cpu, 90) > 1', 'column 10: the period must be a positive multiple of 60 seconds'],
  ['avg(cpu 120) > 1', 'column 9: expected "," or ")"'],
  ['avg(cpu, 0) > 1', 'column 10: the period must be a positive multiple'],
  ['avg(cpu, 60, deterministic) > 1', 'column 12: expected ")"'],
  ['cpu > 1 times 0', 'column 15: times must be from 1 to 1440'],
  ['cpu{a=1,a=2} > 1', 'column 9: the dimension "a" is given twice'],
  ['cpu{a} > 1', 'column 6: expected "="'],
  ['cpu{a="b"} > 1', 'column 7: expected a dimension value'],
  ['c\u0007pu > 1', 'column 2: expected a comparison'],
  ['(cpu > 1', 'column 9: expected "and", "or" or ")", but found the end'],
  ['a > 1 and\n  b > 2 c', 'line 2, column 9: expected "and", "or" or the end, but found "c"'],
  ['avg(cpu, 86400) > 1 times 15', 'period × times may be 1209600 seconds at most'],
  [`${'n'.repeat(256)} > 1`, 'may have 255 characters at most'],
  [`cpu > ${'9'.repeat(400)}`, 'the threshold is too large'],
  ['('.repeat(5000), 'column 17: brackets may be nested 16 deep at most'],
  [Array(33).fill('a>1').join('&&'), 'may have 32 thresholds at most'],
  [' '.repeat(9000), 'is longer than 8192 characters'],
])('refuses case %#', (text, message) => expect(() => reprint(text)).toThrow(message));

it('takes shorter periods where the step allows', () => {
  expect(reprint('avg(cpu, 5) > 1', 5)).toBe('avg(cpu, 5) > 1.0');
});

describe('for any expression', () => {
  const word = fc.oneof(
    fc.stringMatching(/^[a-z0-9._/:&|é名-]{1,6}$/),
    fc.constantFrom('and', 'or', 'max', 'times', 'deterministic', 'gt', 'constructor'),
  );
  const part = fc.record({
    function: fc.constantFrom(...FUNCTIONS),
    metric: fc.record({ name: word, dimensions: fc.dictionary(word, word, { maxKeys: 3 }) }),
    deterministic: fc.boolean(),
    period: fc.integer({ min: 1, max: 60 }).map((minutes) => minutes * 60),
    comparison: fc.constantFrom('<', '<=', '>', '>='),
    threshold: fc.double({ min: -1e30, max: 1e30, noNaN: true }).map((value) => value || 0),
    times: fc.integer({ min: 1, max: 9 }),
  });
  const junctionOf = (operand: fc.Arbitrary<unknown>) =>
    fc.record({
      operator: fc.constantFrom('and', 'or'),
      operands: fc.array(operand, { minLength: 2, maxLength: 3 }),
    });
  const expression = fc.oneof(
    part,
    junctionOf(fc.oneof(part, junctionOf(part))),
  ) as fc.Arbitrary<Expression>;

  it('printing and parsing gives it back', () => {
    fc.assert(
      fc.property(
        expression,
        (tree) => void expect(parseExpression(printExpression(tree), 60)).toEqual(tree),
      ),
    );
  });

  it('damage gives either an expression or an error with a column', () => {
    fc.assert(
      fc.property(
        expression,
        fc.nat(),
        fc.nat(5),
        fc.string({ maxLength: 3 }),
        (tree, at, cut, insert) => {
          const text = printExpression(tree);
          const index = at % text.length;
          let outcome: unknown;
          try {
            outcome = reprint(text.slice(0, index) + insert + text.slice(index + cut));
          } catch (error) {
            expect(error).toBeInstanceOf(ExpressionError);
            return void expect((error as Error).message).toMatch(/^at column \d+: /);
          }
          expect(reprint(outcome as string)).toBe(outcome);
        },
      ),
    );
  });
});
