import Table from 'cli-table3';
import { chunks } from '#platform/rules/collections';

const BORDERS = [
  'top',
  'top-mid',
  'top-left',
  'top-right',
  'bottom',
  'bottom-mid',
  'bottom-left',
  'bottom-right',
  'left',
  'left-mid',
  'mid',
  'mid-mid',
  'right',
  'right-mid',
];
/** The table's layout takes quadratic time, so long lists are laid out in parts. */
const ROWS_IN_A_PART = 200;

export interface ClientOptions {
  config?: string;
  json?: boolean;
}

/** Users' text must not move the cursor or recolour the terminal. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function table(head: string[], rows: (string | number)[][]): string {
  return chunks(rows, ROWS_IN_A_PART)
    .map((part) => {
      const layout = new Table({
        head,
        chars: { ...Object.fromEntries(BORDERS.map((name) => [name, ''])), middle: '  ' },
        style: { head: [], border: [], 'padding-left': 0, 'padding-right': 0 },
        colAligns: part[0]?.map((cell) =>
          typeof cell === 'number' || /^[<\d.-]+%$/.test(cell) ? 'right' : 'left',
        ),
      });
      layout.push(
        ...part.map((row) =>
          row.map((cell) =>
            typeof cell === 'number' ? cell.toLocaleString('en') : printable(cell),
          ),
        ),
      );
      return layout.toString().replace(/ +$/gm, '');
    })
    .join('\n\n');
}

/** Progress and advice go to standard error, so that standard output has the result alone. */
export function say(line: string): void {
  console.error(printable(line));
}

/** Waits until a pipe has taken it all, since the process exits straight after. */
export function print(text: string): Promise<void> {
  return new Promise((resolve) => process.stdout.write(`${text}\n`, () => resolve()));
}

/** For output without an end. False once nobody reads it, as after `| head`. */
export function printLines(lines: readonly string[]): Promise<boolean> {
  if (lines.length === 0) return Promise.resolve(true);
  return new Promise((resolve) =>
    process.stdout.write(`${lines.join('\n')}\n`, (error) => resolve(!error)),
  );
}

export function show(
  { json }: ClientOptions,
  data: unknown,
  describe: () => string,
): Promise<void> {
  return print(json ? JSON.stringify(data, null, 2) : describe());
}

/** The outcome of a change: sentences for people, or else the data. */
export function report(options: ClientOptions, data: unknown, ...lines: string[]): Promise<void> {
  return show(options, data, () => lines.map(printable).join('\n'));
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function shortTime(iso: string): string {
  return iso.slice(0, 19).replace('T', ' ');
}

export function percent(share: number): string {
  return share > 0 && share < 0.0005 ? '<0.1%' : `${(100 * share).toFixed(1)}%`;
}
