import { type Command, Option } from 'commander';
import type { ClientOptions } from '../client/terminal';
import type { Waiting } from '../client/waiting';
import {
  clientCommand,
  confirming,
  durationUpTo,
  groupCommand,
  waiting,
  wholeNumber,
} from './common';

type Options = ClientOptions & Waiting;
type ListOptions = ClientOptions & { limit: number };

const size = wholeNumber(0, 1000);
const SERVER = ['<server>', 'its name or id'] as const;

export function addGroupCommands(program: Command): void {
  clientCommand(program, 'groups', 'list the groups').action(async (options: object) =>
    (await import('../commands/inspect.js')).groups(options),
  );

  waiting(confirming(groupCommand(program, 'scale', "set a group's size")))
    .argument('<size>', 'how many servers', size)
    .option('--min <servers>', 'also set the fewest that it may have', size)
    .option('--max <servers>', 'also set the most', size)
    .action(async (group: string, to: number, options: Options) =>
      (await import('../commands/group-changes.js')).scale(group, to, options),
    );

  groupCommand(program, 'pause', "stop a group's policies, launches and retirements").action(
    async (group: string, options: object) =>
      (await import('../commands/group-changes.js')).pause(group, options),
  );

  waiting(groupCommand(program, 'resume', 'end a pause')).action(
    async (group: string, options: Options) =>
      (await import('../commands/group-changes.js')).resume(group, options),
  );

  groupCommand(program, 'policies', "list a group's policies").action(
    async (group: string, options: object) =>
      (await import('../commands/group-lists.js')).policies(group, options),
  );

  waiting(confirming(groupCommand(program, 'execute', 'execute a policy')))
    .argument('<policy>', 'its name or id')
    .action(async (group: string, policy: string, options: Options) =>
      (await import('../commands/group-changes.js')).execute(group, policy, options),
    );

  groupCommand(program, 'events', "show a group's decisions, launches, failures and refreshes")
    .option('-f, --follow', 'go on showing new ones; with --json, one on each line')
    .option('-n, --limit <count>', 'how many to show', wholeNumber(0, 5000), 30)
    .action(async (group: string, options: ListOptions) =>
      (await import('../commands/group-lists.js')).events(group, options),
    );

  groupCommand(program, 'operations', "list a group's changes of size, repairs and refresh batches")
    .option('-n, --limit <count>', 'how many to show', wholeNumber(1, 100), 20)
    .action(async (group: string, options: ListOptions) =>
      (await import('../commands/group-lists.js')).operations(group, options),
    );

  waiting(groupCommand(program, 'retry', 'try a failed operation again now'))
    .argument(
      '[number]',
      "the operation's (default: the last that failed)",
      wholeNumber(1, 999_999_999),
    )
    .action(async (group: string, number: number | undefined, options: Options) =>
      (await import('../commands/group-changes.js')).retry(group, number, options),
    );
}

export function addServerCommands(program: Command): void {
  groupCommand(program, 'servers', "list a group's servers and load balancers").action(
    async (group: string, options: object) =>
      (await import('../commands/servers.js')).servers(group, options),
  );

  groupCommand(program, 'logs', "show what a group's servers have written")
    .argument('[server]', 'its name or id (default: all that run)')
    .option('-f, --follow', 'go on showing new lines, also those of new servers')
    .option(
      '-n, --tail <lines>',
      'how many of the last to show, of each',
      wholeNumber(0, 10_000),
      100,
    )
    .action(
      async (
        group: string,
        server: string | undefined,
        options: ClientOptions & { tail: number },
      ) => (await import('../commands/logs.js')).logs(group, server, options),
    );

  waiting(
    confirming(groupCommand(program, 'replace', 'launch a new server, and then delete an old one')),
  )
    .argument(...SERVER)
    .option('--now', 'delete the old one without waiting for the new')
    .action(async (group: string, server: string, options: Options) =>
      (await import('../commands/servers.js')).replace(group, server, options),
    );

  for (const [name, description] of [
    ['protect', 'keep a server through scale-in and refreshes'],
    ['unprotect', "end a server's protection"],
  ] as const) {
    groupCommand(program, name, description)
      .argument(...SERVER)
      .action(async (group: string, server: string, options: object) =>
        (await import('../commands/servers.js')).protect(
          group,
          server,
          name === 'protect',
          options,
        ),
      );
  }

  const starting = ['image', 'force', 'batch', 'soak'];
  rolling(
    groupCommand(program, 'refresh', 'replace outdated servers in batches; a failure rolls back'),
  )
    .option('--image <image>', 'first give the group this image')
    .option('--force', 'replace every server, outdated or not')
    .addOption(new Option('--status', 'instead, show the latest refresh').conflicts(starting))
    .addOption(
      new Option('--cancel', 'instead, stop it where it is').conflicts([...starting, 'status']),
    )
    .action(async (group: string, options: Options) =>
      (await import('../commands/refresh.js')).refresh(group, options),
    );

  rolling(
    groupCommand(program, 'rollback', 'undo the refresh that is under way, or else the last one'),
  ).action(async (group: string, options: Options) =>
    (await import('../commands/refresh.js')).rollback(group, options),
  );
}

function rolling(command: Command): Command {
  return waiting(command)
    .option('--batch <servers>', 'how many at a time (default: a quarter)', wholeNumber(1, 1000))
    .option(
      '--soak <time>',
      'how long new servers serve before old ones go (default: 30s)',
      durationUpTo(3600),
    );
}
