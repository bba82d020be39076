import { decodeText, decodeUnicode } from './text-file';

const ansi = Buffer.from('Gr\xf6\xdfe \x80 \x93a\x94\r\n', 'latin1');

it("reads Excel's Windows-1252 from a file, and not from a program", () => {
  expect(decodeText(ansi)).toBe('Größe € “a”\n');
  expect(() => decodeUnicode(ansi)).toThrow('not UTF-8');
});

it('does not take damaged UTF-8 for Windows-1252', () => {
  expect(() => decodeText(Buffer.concat([Buffer.from('Größe'), ansi]))).toThrow('not UTF-8');
});
