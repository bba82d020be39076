import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { printable, printLines } from '../client/terminal';

/** A Headroom that does not answer must not freeze the shell. */
const PATIENCE_MS = 5000;

/** Prints what the last word could become, one choice on each line. */
export async function complete(program: Command, typed: string[]): Promise<void> {
  const words = typed.map(unquoted);
  const last = words.pop() ?? '';
  const choices = await choicesFor(program, words, last).catch(() => []);
  await printLines(choices.filter((each) => each.startsWith(last) && printable(each) === each));
}

/** Shells pass a word as it was typed. */
function unquoted(word: string): string {
  const [, , quoted] = /^(['"])(.*?)\1?$/.exec(word) ?? [];
  return quoted ?? word.replace(/\\(.)/g, '$1');
}

async function choicesFor(program: Command, words: string[], last: string): Promise<string[]> {
  let command = program;
  const operands: string[] = [];
  let config: string | undefined;
  for (let at = 0; at < words.length; at++) {
    const word = words[at] as string;
    const option = command.options.find(({ short, long }) => word === short || word === long);
    if (word === '--' || (option?.required && ++at === words.length)) return [];
    if (option?.long === '--config') config = words[at];
    if (word.startsWith('-')) continue;
    const subcommand = command.commands.find((each) => each.name() === word);
    if (subcommand) command = subcommand;
    else operands.push(word);
  }

  const help = command.createHelp();
  if (last.startsWith('-')) return help.visibleOptions(command).flatMap(({ long }) => long ?? []);
  if (command.commands.length > 0) return help.visibleCommands(command).map((each) => each.name());
  const argument = command.registeredArguments[operands.length];
  if (!argument || argument.argChoices) return argument?.argChoices ?? [];
  const kinds = command.name() === 'why' ? ['group', 'alarm'] : [argument.name()];
  const { namesOf } = await import('./stored-names.js');
  return Promise.race([namesOf(kinds, operands[0] ?? '', config), sleep(PATIENCE_MS, [])]);
}
