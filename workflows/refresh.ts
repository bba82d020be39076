import { proxyLocalActivities, setCurrentDetails } from '@temporalio/workflow';
import type { GroupActivities, GroupRef } from '#scaling/messages';
import { workUntilDone } from './inbox';
import { orElse } from './waiting';

const RETRY_MS = 2000;

const { advanceRefresh } = proxyLocalActivities<GroupActivities>({
  summary: 'Take the refresh one step further',
  startToCloseTimeout: '30 s',
  retry: { initialInterval: '200 ms', maximumAttempts: 3 },
});

/** Replaces a group's outdated servers batch by batch, and ends with the refresh. */
export async function refresh(group: GroupRef): Promise<void> {
  await workUntilDone(async () => {
    const failed = { summary: 'The last step failed. Retrying.', againInMs: RETRY_MS };
    const progress = await orElse(advanceRefresh(group), failed);
    setCurrentDetails(progress.summary);
    return progress.againInMs;
  }, group);
}
