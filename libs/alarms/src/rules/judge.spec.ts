import fc from 'fast-check';
import type { Part } from './expression';
import { judgeAlarm, judgePart, stateHintedBy } from './judge';
import { parseExpression } from './parse';
import { nextClose } from './windows';

/** Window 100 is open, and 99 has closed. */
const clock = { now: 100 * 60_000 + 30_000 };
const part = (text: string) => parseExpression(text, 60) as Part;
const readings = (values: Record<number, number>) =>
  Object.entries(values).map(([window, value]) => ({ window: Number(window), value }));

it.each([
  ['max(m) > 10', { 100: 11 }, 'ALARM'],
  ['max(m) > 10', { 100: 10 }, null],
  ['max(m) >= 10', { 102: 10 }, 'ALARM'],
  ['max(m) > 10', { 103: 11 }, 'UNDETERMINED'],
  ['max(m) > 10', { 99: 1, 100: 11 }, 'ALARM'],
  ['max(m) > 10', { 98: 11, 99: 1 }, 'OK'],
  ['max(m) > 10 times 2', { 99: 11, 100: 11 }, 'ALARM'],
  ['max(m) > 10 times 2', { 98: 11, 100: 11 }, null],
  ['max(m) > 10 times 2', { 98: 11, 99: 1, 100: 11 }, 'OK'],
  ['max(m) < 10', { 100: 1 }, null],
  ['max(m) < 10', { 99: 1, 100: 11 }, 'OK'],
  ['min(m) < 10', { 100: 1 }, 'ALARM'],
  ['min(m) > 10', { 99: 11, 100: 1 }, 'OK'],
  ['count(m) > 2', { 100: 3 }, 'ALARM'],
  ['count(m) < 1', {}, 'UNDETERMINED'],
  ['avg(m) > 10', { 100: 99 }, null],
  ['avg(m) > 10', { 99: 99, 100: 0 }, 'ALARM'],
  ['sum(m) > 10 times 3', { 97: 11, 98: 11, 99: 11 }, 'ALARM'],
  ['sum(m) > 10 times 3', { 97: 1, 99: 11 }, 'OK'],
  ['sum(m) > 10 times 3', { 97: 11, 99: 11 }, null],
  ['avg(m) > 10', { 98: 11 }, null],
  ['avg(m) > 10', { 97: 11 }, 'UNDETERMINED'],
  ['avg(m) > 10 times 2', { 96: 11 }, null],
  ['avg(m) > 10 times 2', { 95: 11 }, 'UNDETERMINED'],
  ['avg(m, deterministic) > 10', {}, 'OK'],
  ['avg(m, deterministic) > 10 times 2', { 99: 11 }, 'OK'],
  ['last(m) > 10 times 5', { 3: 11 }, 'ALARM'],
  ['last(m) > 10', { 100: 1 }, 'OK'],
])('%s with %j is %s', (text, values, state) => {
  expect(judgePart(part(text), readings(values), clock).state).toBe(state);
});

it('keeps a window open for late data: by default for half its period, and 30 s at most', () => {
  const avg = part('avg(m) > 10');
  expect(judgePart(avg, readings({ 99: 11 }), { now: clock.now - 1 }).state).toBeNull();
  expect(judgePart(avg, readings({ 99: 11 }), { now: 100 * 60_000, lateAllowance: 0 }).state).toBe(
    'ALARM',
  );
  expect(nextClose(avg, clock)).toBe(clock.now + 60_000);
  expect(nextClose(parseExpression('avg(m, 4) > 1 or avg(m, 600) > 1', 1), { now: 40_000 })).toBe(
    42_000,
  );
  expect(nextClose(part('avg(m, 600) > 1'), { now: 600_000 })).toBe(630_000);
});

describe('a compound alarm', () => {
  const [high, low, gap, silent] = [{ 99: 9 }, { 99: 0 }, { 98: 9 }, {}];

  it.each([
    ['or', [high, low], [], 'ALARM'],
    ['and', [high, low], [], 'OK'],
    ['or', [high, silent], [], 'UNDETERMINED'],
    ['or', [high, gap], [], null],
    ['and', [high, gap], ['OK', 'ALARM'], 'ALARM'],
  ])('%s of %j, after %j, is %s', (operator, values, previous, state) => {
    const expression = parseExpression(`avg(a) > 1 ${operator} avg(b) > 1`, 60);
    expect(judgeAlarm(expression, values.map(readings), previous as any, clock).state).toBe(state);
  });
});

it('a measurement in an open window changes a state only to the one that it hints at', () => {
  const aggregate = {
    max: Math.max,
    min: Math.min,
    count: (...all) => all.length,
    sum: (...all) => all.reduce((a, b) => a + b),
  };
  const value = fc.integer({ min: 0, max: 4 });
  fc.assert(
    fc.property(
      fc.constantFrom(...Object.keys(aggregate)),
      fc.constantFrom('<', '<=', '>', '>='),
      fc.integer({ min: 1, max: 3 }),
      fc.array(fc.tuple(fc.integer({ min: 95, max: 102 }), value), { maxLength: 12 }),
      fc.tuple(fc.integer({ min: 100, max: 102 }), value),
      (name, comparison, times, earlier, arriving) => {
        const tested = part(`${name}(m) ${comparison} 2 times ${times}`);
        const stateOf = (points: number[][]) => {
          const windows = [...new Set(points.map(([window]) => window))];
          const values = windows.map((window) => [
            window,
            aggregate[name](...points.filter(([w]) => w === window).map(([, v]) => v)),
          ]);
          return judgePart(tested, readings(Object.fromEntries(values)), clock).state;
        };
        expect([stateOf(earlier), null, stateHintedBy(tested, arriving[1])]).toContain(
          stateOf([...earlier, arriving]),
        );
      },
    ),
    { numRuns: 2000 },
  );
});
