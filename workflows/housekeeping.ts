import { continueAsNew, proxyActivities, setCurrentDetails } from '@temporalio/workflow';
import type { HousekeepingActivities } from '#platform/messages';
import { isTooLong } from './history';
import { onMessage } from './inbox';
import { orElse, waitFor } from './waiting';

const RETRY_MS = 5000;
const ONCE = { heartbeatTimeout: '6 s', retry: { maximumAttempts: 1 } } as const;

const { sweep } = proxyActivities<HousekeepingActivities>({
  ...ONCE,
  summary: 'Look for drift, strays and missing workflows',
  startToCloseTimeout: '10 min',
});

const { prune } = proxyActivities<HousekeepingActivities>({
  ...ONCE,
  summary: 'Apply retention',
  startToCloseTimeout: '1 hour',
});

export async function housekeeping(input: object): Promise<void> {
  let isWanted = false;
  let pruning: Promise<void> | undefined;
  onMessage(() => (isWanted = true));

  while (!isTooLong() || pruning) {
    isWanted = false;
    const failed = { summary: 'The last sweep failed.', againInMs: RETRY_MS, isPruneDue: false };
    const result = await orElse(sweep(), failed);
    setCurrentDetails(result.summary);
    // Beside the sweeps, which must not wait for a long deletion.
    if (result.isPruneDue)
      pruning ??= orElse(prune(), undefined).finally(() => (pruning = undefined));
    await waitFor(() => isWanted, result.againInMs);
  }
  await continueAsNew<typeof housekeeping>(input);
}
