import type { Sql } from '#platform/database/database';
import { post, Priority, type Letter } from '#platform/outbox/outbox';
import { Group } from './entities';
import { groupWorkflow, type GroupMessage } from './messages';

export function letterTo(
  group: Pick<Group, 'tenantId' | 'id' | 'name'>,
  message: GroupMessage,
  priority = message.task === 'decide' ? Priority.Scaling : Priority.Alerting,
): Letter {
  return { to: groupWorkflow(group), message, priority };
}

/** Applies a user's change and asks for a pass. The user may have mended a fault, so it retries. */
export async function changeAndConverge(
  tx: Sql,
  group: Group,
  because: string,
  changes: Partial<Group> = {},
): Promise<void> {
  const fresh = { launchTrouble: null, passTrouble: null, convergeAt: new Date() };
  await tx.save(Group, Object.assign(group, changes, fresh), { transaction: false });
  await post(tx, [letterTo(group, { task: 'converge', because })]);
}
