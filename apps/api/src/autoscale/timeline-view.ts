import type { NamedDecision } from '#scaling/decisions/decision-log';
import type { TimelineEntry } from '#scaling/events/timeline';
import type { Response } from './views';

export function decisionView({
  id,
  time,
  firstTime,
  tenantId,
  groupId,
  groupName,
  operationId,
  ...decision
}: NamedDecision): Response<'decision'> {
  return {
    id: String(id),
    time: time.toISOString(),
    group: { id: groupId, name: groupName },
    ...decision,
    workflowId: operationId ?? undefined,
    firstTime: firstTime.toISOString(),
  };
}

/** A hold that was repeated keeps its place in the list, and so has the time of its first occurrence. */
export function eventView(entry: TimelineEntry): Response<'event'> {
  const common = { id: String(entry.id), type: entry.type, message: entry.message };
  if (entry.type !== 'decision') return { ...common, time: entry.time.toISOString() };
  const { type, ...decision } = entry;
  return { ...common, time: entry.firstTime.toISOString(), decision: decisionView(decision) };
}
