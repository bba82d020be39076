import type { Command } from 'commander';
import type { ClientOptions } from '../client/terminal';
import { addDimensions, clientCommand, durationUpTo } from './common';

const LONGEST_SILENCE_SECONDS = 366 * 86_400;

export function addAlarmCommands(program: Command): void {
  clientCommand(program, 'alarms', 'list the alarms, firing ones first')
    .option('--state <state>', 'only those in ALARM, OK or UNDETERMINED')
    .action(async (options: object) => (await import('../commands/inspect.js')).alarms(options));

  clientCommand(
    program,
    'definitions',
    'list the alarm definitions, also those with no alarm yet',
  ).action(async (options: object) =>
    (await import('../commands/inspect.js')).definitions(options),
  );

  clientCommand(program, 'silence', 'keep an alarm from notifying people for a time')
    .argument('[alarm]', "its definition's name or id (default: every alarm that --match finds)")
    .option(
      '--for <time>',
      'how long, such as 45m, 2h or 1d',
      durationUpTo(LONGEST_SILENCE_SECONDS),
      3600,
    )
    .option(
      '-m, --match <key=value>',
      'only the alarms with this dimension; repeatable',
      addDimensions,
    )
    .option('--comment <text>', 'why')
    .action(async (alarm: string | undefined, options: ClientOptions & { for: number }) =>
      (await import('../commands/silences.js')).silence(alarm, options),
    );

  clientCommand(program, 'unsilence', "end an alarm's silences")
    .argument('<alarm>', "its definition's name or id, or a silence's id")
    .action(async (alarm: string, options: object) =>
      (await import('../commands/silences.js')).unsilence(alarm, options),
    );

  clientCommand(program, 'silences', 'list the current and coming silences').action(
    async (options: object) => (await import('../commands/silences.js')).silences(options),
  );

  clientCommand(program, 'notifications', 'list the notification methods').action(
    async (options: object) =>
      (await import('../commands/notifications.js')).notifications(options),
  );

  clientCommand(program, 'test', 'send a test notification, and tell how it went')
    .argument('<notification>', 'its name or id')
    .action(async (method: string, options: object) =>
      (await import('../commands/notifications.js')).testNotification(method, options),
    );
}
