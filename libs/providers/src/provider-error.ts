import { codeOf, messageOf } from '#platform/errors';

export type FailureKind =
  /** Nothing was done, and nothing will be until someone mends the cause. */
  | 'fatal'
  /** Nothing was done, and the same call may work later. */
  | 'busy'
  /** The load balancer does not exist. That is fatal for joining it, and no bar to leaving it. */
  | 'gone';

/** A failure whose outcome is known. After any other error, the call may have taken effect. */
export class ProviderError extends Error {
  constructor(
    readonly kind: FailureKind,
    message: string,
  ) {
    super(message);
  }
}

const NEVER_CONNECTED = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'UND_ERR_CONNECT_TIMEOUT'];

/** A request that never got a connection is known to have done nothing. */
export function rethrowUnsent(error: unknown): never {
  throw NEVER_CONNECTED.includes(codeOf(error) ?? '')
    ? new ProviderError('busy', messageOf(error))
    : error;
}

/** A 4xx did nothing. Any other failure may have done all that was asked. */
export function failureOf(status: number, message: string): Error {
  if (status < 400 || status >= 500) return new Error(message);
  return new ProviderError([408, 409, 429].includes(status) ? 'busy' : 'fatal', message);
}
