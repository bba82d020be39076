import { proxyActivities } from '@temporalio/workflow';
import type { BacklogRef, NotificationActivities } from '#notifications/messages';
import { workUntilDone } from './inbox';

const { deliverBacklog } = proxyActivities<NotificationActivities>({
  summary: 'Send the waiting notifications',
  startToCloseTimeout: '1 min',
  heartbeatTimeout: '6 s',
  retry: { initialInterval: '1 s', maximumInterval: '10 s' },
});

/** Sends a flooded or failing method's deliveries in bulk, and ends when none is left. */
export async function backlog(ref: BacklogRef): Promise<void> {
  await workUntilDone(async () => (await deliverBacklog(ref)).againInMs, ref);
}
