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
