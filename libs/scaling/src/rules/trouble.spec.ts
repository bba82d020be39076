import { errorsOf, nextLaunchTrouble, worsen, type Trouble } from './trouble';

const now = new Date(0);
const passing = [{ message: 'timeout', isFatal: false }];
const quiet = { problems: [], hasLaunched: false, hasActivated: false, shortfall: 1 };

it('doubles the wait up to a minute, and reports the third failure in a row', () => {
  let trouble: Trouble | null = null;
  const steps = Array.from({ length: 8 }, () => {
    trouble = worsen(trouble, passing, now);
    return [trouble.retryAt / 1000, errorsOf(trouble).length];
  });
  expect(steps.map(([wait]) => wait)).toEqual([1, 2, 4, 8, 16, 32, 60, 60]);
  expect(steps.map(([, errors]) => errors)).toEqual([0, 0, 1, 1, 1, 1, 1, 1]);
});

it('reports a fatal failure at once, until a launch is accepted or none is needed', () => {
  const fatal = worsen(null, [{ message: 'quota', isFatal: true }], now);
  expect(errorsOf(nextLaunchTrouble(fatal, { ...quiet, hasActivated: true }, now))).toEqual([
    'quota',
  ]);
  expect(nextLaunchTrouble(fatal, { ...quiet, hasLaunched: true }, now)).toBeNull();
  expect(nextLaunchTrouble(fatal, { ...quiet, shortfall: 0 }, now)).toBeNull();
});

it('ends a run of failed boots only when a server serves', () => {
  const failing = worsen(null, passing, now);
  expect(nextLaunchTrouble(failing, { ...quiet, hasLaunched: true }, now)).toBe(failing);
  expect(nextLaunchTrouble(failing, { ...quiet, hasActivated: true }, now)).toBeNull();
});
