import { Argument, type Command } from 'commander';

const SHELLS = ['bash', 'zsh', 'fish'] as const;
export type Shell = (typeof SHELLS)[number];

export function addShellCommands(program: Command): void {
  program
    .command('login')
    .description('send later commands to a Headroom on another machine')
    .argument('<url>', 'such as https://headroom.example.com')
    .option('-u, --user <name>', 'log in with a password or an API key, in place of a token')
    .option('--json', 'print JSON')
    .addHelpText('after', '\nIt asks for the secret, or reads it from standard input.')
    .action(async (url: string, options: object) =>
      (await import('../commands/login.js')).login(url, options),
    );

  program
    .command('logout')
    .description('forget the login')
    .action(async () => (await import('../commands/login.js')).logout());

  program
    .command('completion')
    .description('print a script that completes commands, options and names')
    .addArgument(new Argument('<shell>').choices(SHELLS))
    .addHelpText('after', '\nAdd this to ~/.bashrc: eval "$(headroom completion bash)"')
    .action(async (shell: Shell) => (await import('../completion/scripts.js')).printScript(shell));

  program
    .command('__complete', { hidden: true })
    .argument('[words...]')
    .action(async (words: string[]) =>
      (await import('../completion/complete.js')).complete(program, words),
    );
}
