import { setTimeout as sleep } from 'node:timers/promises';
import { ApiError, Unreachable } from '../api-client';
import { say } from './terminal';

const POLL_MS = 1000;

/**
 * Calls `look` until it returns true, or the deadline has passed. It outlasts a restart of Headroom,
 * and waits as long as a rate limit asks. Returns whether it ended in time.
 */
export async function poll(
  look: () => Promise<boolean>,
  { deadline = Infinity, restMs = (): number => POLL_MS } = {},
): Promise<boolean> {
  let isFailing = false;
  for (;;) {
    let waitMs = restMs();
    try {
      if (await orUntil(deadline, look())) return true;
      isFailing = false;
    } catch (error) {
      if (!isPassing(error)) throw error;
      if (!isFailing) say(`${error.message} Still trying…`);
      isFailing = true;
      if (error instanceof ApiError) waitMs = Math.max(waitMs, error.retryAfterMs ?? 0);
    }
    if (Date.now() >= deadline) return false;
    await sleep(Math.min(waitMs, deadline - Date.now()));
  }
}

/** A call that hangs must not outlast the deadline by much. */
async function orUntil(deadline: number, looking: Promise<boolean>): Promise<boolean> {
  if (deadline === Infinity) return looking;
  const timer = new AbortController();
  const late = sleep(deadline - Date.now() + POLL_MS, false, { signal: timer.signal });
  return Promise.race([looking, late]).finally(() => timer.abort());
}

function isPassing(error: unknown): error is Error {
  if (error instanceof ApiError) return error.status >= 500 || error.retryAfterMs !== undefined;
  return error instanceof Unreachable;
}
