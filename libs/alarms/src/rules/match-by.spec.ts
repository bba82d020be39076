import { assign, dimensionsOf, termsOf } from './match-by';

const candidate = (selector: number, terms: string, isNew = true) => ({
  selector,
  terms: terms.split(','),
  isNew,
});
const summary = (assignments: ReturnType<typeof assign>) =>
  assignments.map(
    ({ alarm, terms, joining }) => `${alarm ? 'join' : 'create'} ${terms} with ${joining.length}`,
  );

it('takes the dimensions that a metric has, and needs at least one', () => {
  const metric = { name: 'disk', dimensions: { host: 'a', device: 'sda' } };
  expect(termsOf(metric, ['host', 'device', 'zone'])).toEqual(['device=sda', 'host=a']);
  expect(termsOf(metric, ['zone', 'constructor'])).toBeUndefined();
  expect(dimensionsOf(termsOf(metric, ['host'])!)).toEqual({ host: 'a' });
  expect(dimensionsOf(termsOf(metric, [])!)).toEqual({});
});

it.each([
  [
    'pools series with equal terms',
    1,
    [candidate(0, 'h=a'), candidate(0, 'h=a'), candidate(0, 'h=b')],
    [],
    ['create h=a with 2', 'create h=b with 1'],
  ],
  [
    'adds only the new to an alarm',
    1,
    [candidate(0, 'h=a', false), candidate(0, 'h=a')],
    ['h=a'],
    ['join h=a with 1'],
  ],
  ['waits for every selector', 2, [candidate(0, 'h=a'), candidate(1, 'h=b')], [], []],
  [
    'completes with one seen earlier',
    2,
    [candidate(0, 'h=a', false), candidate(1, 'h=a')],
    [],
    ['create h=a with 2'],
  ],
  [
    'shares a series that has fewer dimensions',
    2,
    [
      candidate(0, 'h=a'),
      candidate(1, 'd=1,h=a'),
      candidate(1, 'd=2,h=a'),
      candidate(1, 'd=1,h=b'),
    ],
    [],
    ['create d=1,h=a with 2', 'create d=2,h=a with 2'],
  ],
  [
    'makes no alarm for a series that can join one',
    1,
    [candidate(0, 'h=a')],
    ['d=1,h=a'],
    ['join d=1,h=a with 1'],
  ],
])('%s', (_, selectors, candidates, alarms: string[], expected) => {
  const existing = alarms.map((terms) => ({ terms: terms.split(',') }));
  expect(summary(assign(selectors, candidates, existing))).toEqual(expected);
});
