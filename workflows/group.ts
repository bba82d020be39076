import {
  continueAsNew,
  proxyActivities,
  proxyLocalActivities,
  setCurrentDetails,
} from '@temporalio/workflow';
import { asPlainMarkdown } from '#platform/messages';
import type { GroupActivities, GroupMessage, GroupRef } from '#scaling/messages';
import { isTooLong } from './history';
import { onMessage } from './inbox';
import { orElse, waitFor } from './waiting';

const RETRY_MS = 2000;

const { decide } = proxyLocalActivities<GroupActivities>({
  summary: 'Judge the waiting triggers',
  startToCloseTimeout: '30 s',
  retry: { initialInterval: '200 ms', maximumAttempts: 3 },
});

const { converge } = proxyActivities<GroupActivities>({
  summary: 'Make the servers match',
  startToCloseTimeout: '15 min',
  heartbeatTimeout: '6 s',
  retry: { initialInterval: '500 ms', maximumAttempts: 5 },
});

/**
 * Decides and converges in two loops, so that a slow provider never delays a verdict. PostgreSQL
 * holds all the state, so each run simply begins by doing both, and carries nothing over.
 */
export async function scalingGroup(group: GroupRef): Promise<void> {
  const due = { decide: true, converge: true };
  const story = { decision: 'None in this run.', servers: 'Not looked at yet.' };
  let isEnding = false;
  let isGone = false;
  onMessage<GroupMessage>(({ task }) => (due[task] = true));

  const tell = (news: Partial<typeof story>): void => {
    const { decision, servers } = Object.assign(story, news);
    setCurrentDetails(`**Servers:** ${servers}\n\n**Last decision:** ${decision}`);
  };

  const keepDeciding = async (): Promise<void> => {
    while (!isEnding) {
      due.decide = false;
      const result = await orElse(decide(group), { needsConvergence: false, againInMs: RETRY_MS });
      due.converge ||= result.needsConvergence;
      if (result.latest) tell({ decision: asPlainMarkdown(result.latest, 1000) });
      await waitFor(() => due.decide || isEnding, result.againInMs);
    }
  };

  const keepConverging = async (): Promise<void> => {
    while (!isGone && !isTooLong()) {
      due.converge = false;
      const failed = { summary: 'The last pass failed. Retrying.', againInMs: RETRY_MS };
      const result = await orElse(converge(group), failed);
      tell({ servers: result.summary });
      isGone = result.isGone === true;
      await waitFor(() => due.converge || isGone || isTooLong(), result.againInMs);
    }
    isEnding = true;
  };

  await Promise.all([keepDeciding(), keepConverging()]);
  if (!isGone) await continueAsNew<typeof scalingGroup>(group);
}
