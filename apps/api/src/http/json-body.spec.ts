import { parseJsonBody } from './json-body';

const parse = (text: string) => parseJsonBody(Buffer.from(text));

it('reads a body that was saved with a BOM or as UTF-16', () => {
  expect(parse('\ufeff{"a": "é"}')).toEqual({ a: 'é' });
  expect(parseJsonBody(Buffer.from('\ufeff{"a": "é"}', 'utf16le'))).toEqual({ a: 'é' });
});

it.each([
  ['', 'body: a JSON body is required'],
  ['{"a": 1,}', /^body: is not valid JSON \(.*position 8/],
  ['{"password": secret}', /^body: is not valid JSON (?!.*secret)/],
  ['{"a": ["x\\u0000"]}', 'a[0]: must not contain a NUL character'],
  ['{"a": {"\\ud800": 1}}', 'a: must not contain half of a surrogate pair'],
  ['{"a": 1e999}', 'a: the number is too large'],
  ['{"a": {"__proto__": 1}}', 'a: the key "__proto__" is not allowed'],
  [`${'['.repeat(100_000)}${']'.repeat(100_000)}`, 'is nested more than 32 deep'],
])('refuses case %#', (text, message) => expect(() => parse(text)).toThrow(message));
