import { type Command, InvalidArgumentError } from 'commander';

export const CONFIG_OPTION = [
  '-c, --config <file>',
  'a YAML file of settings (or HEADROOM_CONFIG)',
] as const;

const CONNECTING =
  '\nIt uses HEADROOM_URL and HEADROOM_TOKEN, or else "headroom login", or else the credentials in the data directory.';
const SECONDS_IN = { w: 604_800, d: 86_400, h: 3600, m: 60, s: 1 };
const DAY_SECONDS = SECONDS_IN.d;

/** A command that calls a running Headroom. */
export function clientCommand(parent: Command, name: string, description: string): Command {
  return parent
    .command(name)
    .description(description)
    .option('--json', 'print JSON')
    .option(...CONFIG_OPTION)
    .addHelpText('after', CONNECTING);
}

export function groupCommand(parent: Command, name: string, description: string): Command {
  return clientCommand(parent, name, description).argument('<group>', 'its name or id');
}

export function waiting(command: Command): Command {
  return command
    .option('-w, --wait', 'show the progress, and return when it is done')
    .option(
      '--timeout <time>',
      'how long to wait, such as 90s or 1h',
      durationUpTo(7 * DAY_SECONDS),
      600,
    );
}

export function confirming(command: Command): Command {
  return command.option('-y, --yes', 'do not ask before harm');
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text) ? Number(text) : NaN;
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

/** Reads `90`, `90s` or `1h30m` as seconds. */
export function durationUpTo(most: number): (text: string) => number {
  return (given) => {
    const text = /^\d+$/.test(given) ? `${given}s` : given;
    if (!/^(\d+[wdhms])+$/.test(text))
      throw new InvalidArgumentError('It must be a time such as 90s, 45m, 1h30m or 2d.');
    const seconds = [...text.matchAll(/(\d+)(\w)/g)].reduce(
      (sum, [, count, unit]) => sum + Number(count) * SECONDS_IN[unit as keyof typeof SECONDS_IN],
      0,
    );
    if (seconds > most) throw new InvalidArgumentError(`It may be ${most} seconds at most.`);
    return seconds;
  };
}

/** For a repeatable option of `key=value` pairs, which may also be joined by commas. */
export function addDimensions(
  text: string,
  earlier: Record<string, string> = {},
): Record<string, string> {
  const pairs = text.split(',').map((pair) => {
    const [, key, value] = /^\s*([^=\s][^=]*)=(.+)$/.exec(pair) ?? [];
    if (!key || !value) throw new InvalidArgumentError('It must look like hostname=web-1.');
    return [key.trim(), value.trim()] as const;
  });
  return { ...earlier, ...Object.fromEntries(pairs) };
}
