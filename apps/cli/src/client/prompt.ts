import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { Exit } from '../exit';
import type { ApiClient } from '../api-client';
import { say } from './terminal';

export interface Confirming {
  yes?: boolean;
}

export const isInteractive = (): boolean => process.stdin.isTTY === true;

/** One line from the terminal. Ctrl-C and Ctrl-D give undefined. */
export function ask(question: string, { isSecret = false } = {}): Promise<string | undefined> {
  const hidden = new Writable({ write: (_chunk, _encoding, done) => done() });
  const output = isSecret ? hidden : process.stderr;
  const lines = createInterface({ input: process.stdin, output, terminal: true });
  if (isSecret) process.stderr.write(question);
  return new Promise((resolve) => {
    let answer: string | undefined;
    lines.once('close', () => {
      if (isSecret || answer === undefined) process.stderr.write('\n');
      resolve(answer);
    });
    lines.question(question, (given) => {
      answer = given;
      lines.close();
    });
  });
}

/** Resolves only if the user agrees. It names the installation, since a saved login is easy to forget. */
export async function confirm(api: ApiClient, { yes }: Confirming, harm: string): Promise<void> {
  if (yes) return;
  if (!isInteractive()) throw new Exit('notConfirmed', `${harm} Add --yes to go ahead.`);
  say(harm);
  const answer = await ask(`Go ahead on ${api.access.url}? [y/N] `);
  if (!/^y(es)?$/i.test(answer?.trim() ?? '')) throw new Exit('notConfirmed', 'Nothing was done.');
}
