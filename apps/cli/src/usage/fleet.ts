import type { Command } from 'commander';
import { addDimensions, clientCommand } from './common';

/** The commands that are about groups and alarms alike. */
export function addFleetCommands(program: Command): void {
  const add = (name: string, description: string): Command =>
    clientCommand(program, name, description);

  add('apply', 'make groups, policies, notifications, alarms and queries match a file')
    .requiredOption('-f, --file <file>', 'the YAML file, or - for standard input')
    .option('--dry-run', 'show the changes, and make none')
    .option(
      '--prune',
      "delete the alarms, notifications, queries and listed groups' policies that it leaves out",
    )
    .action(async (options: { file: string }) =>
      (await import('../commands/fleet.js')).apply(options),
    );

  add('export', 'print what exists, as a file for apply').action(async (options: object) =>
    (await import('../commands/fleet.js')).exportFleet(options),
  );

  add('why', 'tell why a group has its size, or why an alarm does or does not fire')
    .argument('<name>', "a group's or an alarm's name or id")
    .option('-n, --limit <count>', "how many of a group's decisions to show, up to 100", '10')
    .option('--alarm', 'the name is that of an alarm, though a group has it too')
    .option(
      '-m, --match <key=value>',
      'only the alarms with this dimension; repeatable',
      addDimensions,
    )
    .action(async (name: string, options: { limit: string }) =>
      (await import('../commands/why.js')).why(name, options),
    );

  add('backtest', 'replay stored history, or a CSV of demand, through the scaling rules')
    .argument(
      '[group]',
      "a group's name or id, or the CSV; a CSV alone or with --file needs no server",
    )
    .option('--csv <file>', "times and the whole group's demand, or - for standard input")
    .option('--column <name>', "the CSV's column of demand, if it has several")
    .option('--decimal-mark <mark>', "point or comma, if the CSV's numbers could have either")
    .option('--day-order <order>', "day-first or month-first, if the CSV's dates could be either")
    .option(
      '-f, --file <file>',
      "a fleet file with the policies to try, instead of the group's own",
    )
    .option(
      '--target <value>',
      'another target to track; for a CSV alone, percent of capacity (default: 70)',
    )
    .option(
      '--capacity <demand>',
      'what one server can meet (default: 100 for a percentage, else the target)',
    )
    .option(
      '--metric <name>',
      'the metric that stands for the demand (default: the first that a rule reads)',
    )
    .option('--boot-time <seconds>', 'from launch to serving (default: 180)')
    .option('--price <amount>', "of one server for an hour (default: the provider's)")
    .option(
      '--billing-unit <seconds>',
      "what is paid in full once begun, such as 3600 (default: the provider's)",
    )
    .option(
      '--suggest',
      'try other settings of the tracking policy, and offer the cheapest that keeps to --overload',
    )
    .option(
      '--overload <percent>',
      'of the time, that a suggestion may be overloaded (default: 0.1)',
    )
    .option('--apply', 'with --suggest, give the group the suggested policy')
    .option('--min <servers>', 'another minEntities')
    .option('--max <servers>', 'another maxEntities')
    .option(
      '--from <time>',
      'ISO 8601, or how long ago, such as 30d (default: 7d, or all of a CSV)',
    )
    .option('--to <time>', 'likewise (default: now)')
    .option('--step <seconds>', 'coarser steps, for a very long replay')
    .option('--alarm <name>', 'instead, tell when a definition or an expression would have fired')
    .action(async (group: string | undefined, options: object) =>
      (await import('../commands/backtest.js')).backtest(group, options),
    );
}
