import { Command } from './command';

export const quoted = (word: string) => `'${word.replaceAll("'", `'\\''`)}'`;

/** Runs a shell command on a real terminal, which `script` provides. */
export function onTerminal(line: string, env: NodeJS.ProcessEnv) {
  const command = new Command('script', ['--quiet', '--return', '--command', line, '/dev/null'], {
    env: { ...env, SHELL: '/bin/sh' },
    stdio: 'pipe',
  });
  const answers = async (prompt: string, keys: string) => {
    await command.prints(prompt);
    command.child.stdin!.write(keys);
  };
  return Object.assign(command, { answers });
}
