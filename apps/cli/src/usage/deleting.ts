import type { Command } from 'commander';
import type { ClientOptions } from '../client/terminal';
import type { Waiting } from '../client/waiting';
import { clientCommand, confirming, groupCommand, waiting } from './common';

type Options = ClientOptions & Waiting;

export function addDeleteCommands(program: Command): void {
  const parent = program
    .command('delete')
    .description('delete a group, a server, a policy, an alarm or a notification');

  waiting(confirming(groupCommand(parent, 'group', 'delete a group and its servers'))).action(
    async (group: string, options: Options) =>
      (await import('../commands/delete.js')).deleteGroup(group, options),
  );

  waiting(
    confirming(groupCommand(parent, 'server', 'delete a server, and make its group one smaller')),
  )
    .argument('<server>', 'its name or id')
    .action(async (group: string, server: string, options: Options) =>
      (await import('../commands/delete.js')).deleteServer(group, server, options),
    );

  confirming(groupCommand(parent, 'policy', 'delete a policy and its webhooks'))
    .argument('<policy>', 'its name or id')
    .action(async (group: string, policy: string, options: object) =>
      (await import('../commands/delete.js')).deletePolicy(group, policy, options),
    );

  confirming(clientCommand(parent, 'alarm', 'delete an alarm definition and its alarms'))
    .argument('<alarm>', 'its name or id')
    .action(async (alarm: string, options: object) =>
      (await import('../commands/delete.js')).deleteAlarm(alarm, options),
    );

  confirming(clientCommand(parent, 'notification', 'delete a notification method'))
    .argument('<notification>', 'its name or id')
    .action(async (method: string, options: object) =>
      (await import('../commands/delete.js')).deleteNotification(method, options),
    );
}
