import { condition, isCancellation, TemporalFailure } from '@temporalio/workflow';

/** Until the condition holds, or for `ms` at most. */
export async function waitFor(isMet: () => boolean, ms?: number): Promise<void> {
  if (ms === undefined) await condition(isMet);
  else if (ms > 0 && !isMet()) await condition(isMet, ms);
}

/** An activity that has run out of attempts gives the fallback, so the workflow lives on. */
export async function orElse<Result>(activity: Promise<Result>, fallback: Result): Promise<Result> {
  try {
    return await activity;
  } catch (error) {
    if (error instanceof TemporalFailure && !isCancellation(error)) return fallback;
    throw error;
  }
}
