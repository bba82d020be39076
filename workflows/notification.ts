import { continueAsNew, proxyActivities, sleep } from '@temporalio/workflow';
import type { NotificationActivities, RepeatMessage, RepeatRef } from '#notifications/messages';
import { isTooLong } from './history';
import { onMessage } from './inbox';

const { repeat } = proxyActivities<NotificationActivities>({
  summary: 'Repeat the notification',
  startToCloseTimeout: '20 s',
  retry: { initialInterval: '1 s', maximumInterval: '10 s' },
});

/** Repeats one transition to one periodic method, until PostgreSQL no longer calls for it. */
export async function notification(ref: RepeatRef): Promise<void> {
  let waitMs: number | undefined = 0;
  onMessage<RepeatMessage>(({ dueAt }) => (waitMs = dueAt - Date.now()));

  while (waitMs !== undefined) {
    if (isTooLong()) await continueAsNew<typeof notification>(ref);
    if (waitMs > 0) await sleep(waitMs, { summary: 'One period' });
    waitMs = (await repeat(ref)).againInMs;
  }
}
