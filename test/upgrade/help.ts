import type { Build } from './releases';

export interface CommandHelp {
  /** Such as `<group>` or `[user]`. */
  operands: string[];
  /** For each spelling, such as `-f` and `--file`, whether it takes a value. */
  flags: Record<string, boolean>;
}

/** Every command, by its words, as `--help` shows it. */
export async function readHelp(
  build: Build,
  words: string[] = [],
): Promise<Record<string, CommandHelp>> {
  const text = await build.command([...words, '--help']).succeeds();
  const flags = termsUnder(/^Options:/, text).flatMap((term) =>
    term.match(/(?<=^| )--?[\w-]+/g)!.map((flag) => [flag, term.includes('<')]),
  );
  const operands = text.split('\n')[0].match(/<.+?>|\[(?!options\]).+?\]/g) ?? [];
  const commands = {
    [['headroom', ...words].join(' ')]: { operands, flags: Object.fromEntries(flags) },
  };
  for (const term of termsUnder(/^(\w+ )?commands:/i, text)) {
    const [name] = term.split(/[ |]/);
    if (name !== 'help') Object.assign(commands, await readHelp(build, [...words, name]));
  }
  return commands;
}

/** The left column of the sections with such a heading. */
function termsUnder(heading: RegExp, text: string) {
  const sections = text
    .split('\n\n')
    .filter((each) => heading.test(each))
    .join('\n');
  return [...sections.matchAll(/^ {2}(\S+(?: \S+)*)/gm)].map(([, term]) => term);
}

export function* helpBreaks(old: Record<string, CommandHelp>, now: Record<string, CommandHelp>) {
  const requiredOf = (operands: string[]) => operands.filter((each) => each.startsWith('<')).length;
  for (const [command, { operands, flags }] of Object.entries(old)) {
    const successor = now[command];
    if (!successor) {
      yield `${command}: is gone`;
      continue;
    }
    if (
      successor.operands.length < operands.length ||
      requiredOf(successor.operands) > requiredOf(operands)
    )
      yield `${command}: took "${operands.join(' ')}", and takes "${successor.operands.join(' ')}"`;
    for (const [flag, takesValue] of Object.entries(flags))
      if (successor.flags[flag] !== takesValue) yield `${command} ${flag}: is gone or changed`;
  }
}
