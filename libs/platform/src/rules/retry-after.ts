import { DateTime } from 'luxon';

/** A wrong header must not stop pages or scaling for a day. The service can ask again after this. */
export const MAX_RETRY_AFTER_MS = 600_000;

type Headers = Record<string, string | string[] | undefined>;

/** The wait that a reply's `Retry-After` asks for, as seconds or as an HTTP date. */
export function retryAfterMs(headers: Headers, now: number): number | undefined {
  const value = firstOf(headers['retry-after']);
  if (!value) return undefined;
  // A date is counted from the reply's own, since the two clocks may disagree.
  const waitMs = /^\d+(\.\d+)?$/.test(value)
    ? Number(value) * 1000
    : instantOf(value) - (instantOf(firstOf(headers.date)) || now);
  if (Number.isNaN(waitMs)) return undefined;
  return Math.min(MAX_RETRY_AFTER_MS, Math.max(0, Math.ceil(waitMs)));
}

function firstOf(header: Headers[string]): string {
  return [header].flat()[0]?.trim() ?? '';
}

/** NaN unless the text is an HTTP date. */
function instantOf(text: string): number {
  return DateTime.fromHTTP(text).toMillis();
}
