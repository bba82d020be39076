import type { FastifyRequest } from 'fastify';
import { invalid, messageOf, Refusal } from '#platform/errors';
import { decodeUnicode } from '#platform/text-file';
import { fieldName } from '#platform/validation';

const MAX_DEPTH = 32;

export function parseJsonBody(body: unknown): unknown {
  const value = parseUninspected(body);
  inspectJson(value);
  return value;
}

/** Refuses what PostgreSQL or JavaScript could not keep intact. */
export function inspectJson(value: unknown): void {
  inspect(value, []);
}

export function parseUninspected(body: unknown): unknown {
  if (!(body instanceof Uint8Array) || body.length === 0)
    throw malformed('a JSON body is required');
  try {
    return JSON.parse(decodeUnicode(body));
  } catch (error) {
    // The parser's message may quote the body, which may hold a secret.
    throw malformed(`is not valid JSON (${messageOf(error).replace(/, (\.\.\.)?".*/s, '')})`);
  }
}

function inspect(value: unknown, path: (string | number)[]): void {
  if (typeof value === 'string') return inspectText(value, path);
  if (typeof value === 'number' && !Number.isFinite(value)) refuse(path, 'the number is too large');
  if (typeof value !== 'object' || value === null) return;
  if (path.length >= MAX_DEPTH) refuse(path.slice(0, 4), `is nested more than ${MAX_DEPTH} deep`);

  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    if (key === '__proto__') refuse(path, 'the key "__proto__" is not allowed');
    if (typeof key === 'string') inspectText(key, path);
    path.push(key);
    inspect((value as Record<string, unknown>)[key], path);
    path.pop();
  }
}

function inspectText(text: string, path: (string | number)[]): void {
  if (text.includes('\0')) refuse(path, 'must not contain a NUL character');
  if (!text.isWellFormed()) refuse(path, 'must not contain half of a surrogate pair');
}

function refuse(path: (string | number)[], cause: string): never {
  throw invalid(fieldName(path) || 'body', cause);
}

function malformed(cause: string): Refusal {
  return new Refusal('malformed', 'InvalidJsonError', `body: ${cause}`);
}

export function isJsonType(contentType = ''): boolean {
  return /^application\/json\s*(;|$)/i.test(contentType);
}

/** For the routes on which Monasca insists on the media type. */
export function requireJsonType({ headers }: FastifyRequest): void {
  if (isJsonType(headers['content-type'])) return;
  throw new Refusal(
    'malformed',
    'InvalidContentTypeError',
    'Content-Type: must be application/json',
  );
}
