import { asPlainMarkdown, type WorkflowAddress } from '#platform/messages';

export interface GroupRef {
  tenantId: string;
  groupId: string;
}

/** `decide`: triggers are waiting. `converge`: the servers may no longer match the group. */
export interface GroupMessage {
  task: 'decide' | 'converge';
  /** For people who read the history. */
  because: string;
}

export interface DecideResult {
  /** The last decision made, if any. */
  latest?: string;
  needsConvergence: boolean;
  /** When to decide again without being told. */
  againInMs?: number;
}

export interface ConvergeResult {
  summary: string;
  /** Absent when the group is at rest. */
  againInMs?: number;
  isGone?: boolean;
}

export interface RefreshProgress {
  summary: string;
  /** Absent once it has ended. */
  againInMs?: number;
}

export interface GroupActivities {
  advanceRefresh(group: GroupRef): Promise<RefreshProgress>;
  decide(group: GroupRef): Promise<DecideResult>;
  converge(group: GroupRef): Promise<ConvergeResult>;
}

export function groupWorkflow(group: {
  tenantId: string;
  id: string;
  name: string;
}): WorkflowAddress {
  return {
    type: 'scalingGroup',
    id: `group/${group.tenantId}/${group.id}`,
    input: { tenantId: group.tenantId, groupId: group.id } satisfies GroupRef,
    summary: `Group “${asPlainMarkdown(group.name)}”`,
  };
}

export function refreshWorkflow(group: Parameters<typeof groupWorkflow>[0]): WorkflowAddress {
  return {
    ...groupWorkflow(group),
    type: 'refresh',
    id: `refresh/${group.tenantId}/${group.id}`,
    summary: `Refresh of “${asPlainMarkdown(group.name)}”`,
  };
}
