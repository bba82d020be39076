export type RefusalKind =
  | 'malformed'
  | 'invalid'
  | 'unauthenticated'
  | 'forbidden'
  | 'not-found'
  | 'conflict'
  | 'over-limit'
  | 'rate-limited'
  | 'unavailable'
  | 'outcome-unknown';

/** An expected "no" to a caller. Each API gives it its own status and wire shape. */
export class Refusal extends Error {
  constructor(
    readonly kind: RefusalKind,
    /** A stable name that clients can match, such as `NoSuchPolicyError`. */
    readonly type: string,
    message: string,
    readonly retryAfterSeconds?: number,
  ) {
    super(message);
  }
}

export function invalid(field: string, cause: string): Refusal {
  return new Refusal('invalid', 'ValidationError', `${field}: ${cause}`);
}

/** Something that the operator must put right. The command prints it as one line and exits. */
export class StartupError extends Error {}

/** Printed as it is, with a line for each fault. */
export class FileFaults extends StartupError {}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a Node.js system error or a PostgreSQL error. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}
