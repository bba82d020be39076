import { companionPort } from './companion-port';

it.each([
  [8070, 5433],
  [8071, 5434],
  [443, 5433],
  [65_000, 5433],
  [0, undefined],
])('beside an API on port %i, PostgreSQL prefers %s', (apiPort, expected) => {
  expect(companionPort(5433, apiPort)).toBe(expected);
});
