import { continueAsNew, proxyActivities, workflowInfo } from '@temporalio/workflow';
import type { BacklogRef, NotificationActivities } from '#notifications/messages';
import { onMessage } from './inbox';
import { waitFor } from './waiting';

const { deliverBacklog } = proxyActivities<NotificationActivities>({
  summary: 'Send the waiting notifications',
  startToCloseTimeout: '1 min',
  heartbeatTimeout: '6 s',
  retry: { initialInterval: '1 s', maximumInterval: '10 s' },
});

/** Sends a flooded or failing method's deliveries in bulk, and ends when none is left. */
export async function backlog(ref: BacklogRef): Promise<void> {
  let hasNews = true;
  onMessage(() => (hasNews = true));

  let waitMs: number | undefined;
  while (hasNews || waitMs !== undefined) {
    if (workflowInfo().continueAsNewSuggested) await continueAsNew<typeof backlog>(ref);
    await waitFor(() => hasNews, waitMs);
    hasNews = false;
    waitMs = (await deliverBacklog(ref)).againInMs;
  }
}
