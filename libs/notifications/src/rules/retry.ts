import { backoffMs } from '#platform/rules/backoff';

const MAX_ATTEMPTS = 10;
/** Deliveries queue behind each other, so a dead receiver's backlog needs an end too. */
const MAX_AGE_MS = 3_600_000;

/** The wait after a failed attempt, or undefined to give up. The next repeat is a repeat's retry. */
export function retryDelayMs(
  delivery: { kind: string; attempts: number; createdAt: Date },
  now: Date,
): number | undefined {
  const isOld = now.getTime() - delivery.createdAt.getTime() > MAX_AGE_MS;
  if (delivery.kind !== 'transition' || delivery.attempts >= MAX_ATTEMPTS || isOld)
    return undefined;
  return backoffMs(delivery.attempts, 1000, 300_000);
}
