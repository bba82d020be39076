import { Injectable } from '@nestjs/common';
import { AuditLog } from '#admin/audit/audit-log';
import { Refusal } from '#platform/errors';
import { GroupService } from '#scaling/groups/group.service';
import type { GroupCommand, GroupRef } from '#scaling/messages';

const ACTIONS: Record<GroupCommand, string> = {
  pause: 'Pause a group',
  resume: 'Resume a group',
  retry: "Retry a group's operation",
};

/** Carries out the signals that people send to a group's workflow. Temporal does not say who sent one. */
@Injectable()
export class GroupCommands {
  constructor(
    private readonly groups: GroupService,
    private readonly audit: AuditLog,
  ) {}

  /** Returns what became of it, in words. */
  async obey({ command, ...ref }: GroupRef & { command: GroupCommand }): Promise<string> {
    const entry = await this.audit.open({
      username: 'Temporal',
      address: 'signal',
      tenantId: ref.tenantId,
      action: ACTIONS[command],
      method: 'SIGNAL',
      path: `group/${ref.tenantId}/${ref.groupId}`,
    });
    try {
      if (command === 'retry') await this.groups.converge(ref);
      else await this.groups.setPaused(ref, command === 'pause');
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      await this.audit.close(entry, { status: 409, change: null });
      return `Refused: ${error.message}`;
    }
    await this.audit.close(entry, { status: 204, change: null });
    return 'Done.';
  }
}
