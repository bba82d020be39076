import { condition, continueAsNew, proxyActivities, setCurrentDetails } from '@temporalio/workflow';
import type { AlarmMessage, AlarmRef, NotificationActivities } from '#notifications/messages';
import { isTooLong } from './history';
import { onMessage } from './inbox';
import { orElse } from './waiting';

const { deliver } = proxyActivities<NotificationActivities>({
  summary: 'Send a notification',
  startToCloseTimeout: '20 s',
  // A receiver's failure sets its own wait. These are for the database's.
  retry: { initialInterval: '1 s', maximumInterval: '10 s', maximumAttempts: 50 },
});

/**
 * Sees an alarm's transitions through to its methods, each method beside the others. It ends when
 * nothing is left to send, and the next transition starts it again: a quiet alarm costs nothing.
 */
export async function alarm(ref: AlarmRef, carriedOver: string[] = []): Promise<void> {
  const waiting = new Set(carriedOver);
  const sending = new Set<string>();
  onMessage<AlarmMessage>(({ because, methodIds }) => {
    setCurrentDetails(`**Latest:** ${because}`);
    methodIds.forEach((id) => waiting.add(id));
  });

  const send = async (methodId: string): Promise<void> => {
    waiting.delete(methodId);
    sending.add(methodId);
    try {
      const { hasMore } = await orElse(deliver({ ...ref, methodId }), { hasMore: true });
      if (hasMore) waiting.add(methodId);
    } finally {
      sending.delete(methodId);
    }
  };
  const ready = (): string[] => [...waiting].filter((id) => !sending.has(id));

  while (waiting.size + sending.size > 0) {
    // What is being sent stays pending in PostgreSQL, so the next run takes it up.
    if (isTooLong()) await continueAsNew<typeof alarm>(ref, [...waiting, ...sending]);
    ready().forEach((methodId) => void send(methodId));
    await condition(() => sending.size === 0 || ready().length > 0 || isTooLong());
  }
}
