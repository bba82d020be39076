import { Argument, Command } from 'commander';
import { FileFaults, StartupError } from '#platform/errors';
import { VERSION } from '#platform/version';
import type { Role } from './commands/serve';
import { Exit } from './exit';
import { addAlarmCommands } from './usage/alarms';
import { CONFIG_OPTION } from './usage/common';
import { addDeleteCommands } from './usage/deleting';
import { addFleetCommands } from './usage/fleet';
import { addGroupCommands, addServerCommands } from './usage/groups';
import { addShellCommands } from './usage/shell';

const ROLES: Record<Role, string> = {
  start: 'run the API and a worker, with an embedded PostgreSQL and Temporal unless others are set',
  api: 'run the API alone, on DATABASE_URL and TEMPORAL_ADDRESS',
  worker: 'run a worker alone, on DATABASE_URL and TEMPORAL_ADDRESS',
};
// Commands are loaded on use, so that --help and a bad setting are answered at once.
const program = new Command('headroom')
  .description('A self-hosted autoscaler. Settings come from HEADROOM_* variables or a YAML file.')
  .version(VERSION);

program.commandsGroup('Fleet commands:');
program
  .command('run')
  .description(
    'run copies of a command or a container behind a load balancer, as many as its load needs',
  )
  .usage("[options] -- <program> [arguments, with '$PORT' and '$HOST' filled in]")
  .argument(
    '[command...]',
    "the program and its arguments; with --image, in place of the image's own",
  )
  .option('--image <image>', 'run containers of this image, on Docker or Podman')
  .option('--port <port>', 'with --image: the port that it listens on')
  .option('--provider <name>', 'another configured provider than local, or docker')
  .option('--name <name>', "the group's name (default: the working folder's)")
  .option('--min <copies>', 'the fewest (default: 1)')
  .option('--max <copies>', 'the most (default: the number of cores, and at least 4)')
  .option('--cpu <percent>', 'the target for each copy, where 100 is one core (default: 60)')
  .option('--rps <requests>', 'a target of requests a second for each copy')
  .option('--health <path>', 'a copy gets requests only once this path answers')
  .option(
    '-e, --env <NAME[=value]>',
    'set a variable, or pass one on; repeatable',
    (variable, earlier: string[] = []) => [...earlier, variable],
  )
  .option('--cwd <folder>', 'the working folder (default: this one)')
  .option('--warmup <seconds>', "how long a new copy's load is ignored (default: 2)")
  .option(
    '--scale-in-window <seconds>',
    'how long load must stay low before copies go (default: 60)',
  )
  .option('--timeout <seconds>', 'how long a copy may take to serve', '120')
  .option('--json', 'print {group, url}')
  .option(...CONFIG_OPTION)
  .showHelpAfterError(
    "Put -- before the command, as in: headroom run -- python3 app.py --port '$PORT'",
  )
  .addHelpText(
    'after',
    '\nIt uses the Headroom that runs on this machine, or else starts one and stays in the foreground.\nRunning it again rolls out the new code.',
  )
  .action(async (command: string[], options: object) =>
    (await import('./commands/run.js')).run(command, options),
  );

addFleetCommands(program);
addDeleteCommands(program);
addGroupCommands(program.commandsGroup('Group commands:'));
addServerCommands(program.commandsGroup('Server commands:'));
addAlarmCommands(program.commandsGroup('Alarm commands:'));

program.commandsGroup('Installation commands:');
for (const [role, description] of Object.entries(ROLES) as [Role, string][]) {
  const command = program
    .command(role)
    .description(description)
    .option(...CONFIG_OPTION)
    .action(async (options: object) => (await import('./commands/serve.js')).serve(role, options));
  if (role === 'api')
    command.option('--shadow', 'be a read-only standby, which can run on a PostgreSQL replica');
}

program
  .command('migrate')
  .description('bring the schema at DATABASE_URL up to date')
  .option(...CONFIG_OPTION)
  .action(async ({ config }: { config?: string }) =>
    (await import('./commands/migrate.js')).runMigrations(config),
  );

program
  .command('health')
  .description("exit with 1 unless this machine's API or worker is alive")
  .addArgument(new Argument('<role>').choices(['api', 'worker']))
  .option(...CONFIG_OPTION)
  .action(async (role: 'api' | 'worker', { config }: { config?: string }) =>
    (await import('./commands/health.js')).health(role, config),
  );

program
  .command('providers')
  .description('work with the configured providers and load balancers')
  .command('check')
  .description("try each one's login, rights and endpoints, change nothing, and say what to mend")
  .option('--json', 'print JSON')
  .option(...CONFIG_OPTION)
  .action(async (options: object) =>
    (await import('./commands/providers.js')).checkProviders(options),
  );

const admin = program.command('admin').description('work on the database directly');
admin
  .command('reset-password')
  .description(
    'give an administrator a new initial password, creating or promoting the user if need be',
  )
  .argument('[user]', 'the name', 'Administrator')
  .option(...CONFIG_OPTION)
  .action(async (user: string, { config }: { config?: string }) =>
    (await import('./commands/admin.js')).resetPassword(user, config),
  );
admin
  .command('reseal')
  .description('encrypt all stored secrets with the first key of HEADROOM_SECRET_KEY')
  .option(...CONFIG_OPTION)
  .action(async ({ config }: { config?: string }) =>
    (await import('./commands/admin.js')).reseal(config),
  );

program
  .command('demo')
  .description('watch real traffic resize a group, in a throwaway installation')
  .option('--keep', 'keep running afterwards, to look around, until Ctrl-C')
  .action(async (options: { keep?: boolean }) => (await import('./demo/demo.js')).runDemo(options));

addShellCommands(program.commandsGroup('Shell commands:').helpCommand(true));

// A closed terminal or pipe must not keep Headroom from stopping in order.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

program.parseAsync().then(
  () => process.exit(),
  (error: unknown) => {
    if (error instanceof FileFaults) console.error(error.message);
    else
      console.error(
        error instanceof StartupError
          ? `headroom: ${error.message.replace(/\s*\p{Cc}\s*/gu, ' ')}`
          : error,
      );
    process.exit(error instanceof Exit ? error.exitCode : 1);
  },
);
