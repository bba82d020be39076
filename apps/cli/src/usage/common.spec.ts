import fc from 'fast-check';
import { addDimensions, durationUpTo, wholeNumber } from './common';

it('reads any sum of units as its seconds', () =>
  fc.assert(
    fc.property(fc.nat(9), fc.nat(99), fc.nat(99), fc.nat(999), (d, h, m, s) => {
      const seconds = ((d * 24 + h) * 60 + m) * 60 + s;
      expect(durationUpTo(Infinity)(`${d}d${h}h${m}m${s}s`)).toBe(seconds);
      expect(durationUpTo(Infinity)(String(seconds))).toBe(seconds);
    }),
  ));

it.each(['', 'h', '1.5h', '-1s', '1h30', '2 days', '2h'])('refuses the time "%s"', (text) =>
  expect(() => durationUpTo(3600)(text)).toThrow(/It m/),
);

it.each(['', '1e1', '0x1', '2.0', '+3', '11'])('refuses the number "%s"', (text) =>
  expect(() => wholeNumber(0, 10)(text)).toThrow('from 0 to 10'),
);

it('gathers dimensions from commas and repeats', () => {
  expect(addDimensions('b=2, c=x:1', addDimensions('a=1'))).toEqual({ a: '1', b: '2', c: 'x:1' });
  expect(() => addDimensions('hostname')).toThrow('hostname=web-1');
});
