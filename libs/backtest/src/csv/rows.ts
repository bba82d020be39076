import { parse } from 'csv-parse/sync';
import { invalid, messageOf, Refusal } from '#platform/errors';
import { clipped } from '#platform/rules/text';
import { shapeOf } from './times';

export const MAX_CSV_BYTES = 15 * 1024 * 1024;
const MAX_ROWS = 1_000_000;
const DELIMITERS = ['\t', ';', '|', ','];
const LINES_SAMPLED = 200;

export interface Row {
  line: number;
  cells: string[];
}

export function badCsv(cause: string, row?: Row): Refusal {
  return invalid('csv', row ? `line ${row.line}: ${cause}` : cause);
}

/** The rows that hold anything, without comments. */
export function readRows(given: string): { rows: Row[]; delimiter: string } {
  // Excel names the delimiter in a first line, and DOS tools end a file with Ctrl-Z.
  const text = given
    .replace(/^\uFEFF+/, '')
    .replace(/\r\n?/g, '\n')
    .replaceAll('\x1a', '');
  const [hint = '', named] = /^"?sep=(.)"?$/im.exec(text.slice(0, text.indexOf('\n'))) ?? [];
  const delimiter = named ?? findDelimiter(text.slice(hint.length, 100_000));

  const rows: Row[] = [];
  const keep = (cells: string[], { lines }: { lines: number }): undefined => {
    if (cells.some(Boolean) && rows.push({ line: lines, cells }) > MAX_ROWS)
      throw badCsv(`may have ${MAX_ROWS} rows at most`);
  };
  try {
    parse(text.slice(hint.length), {
      delimiter,
      record_delimiter: '\n',
      trim: true,
      comment: '#',
      comment_no_infix: true,
      relax_column_count: true,
      relax_quotes: true,
      max_record_size: 100_000,
      on_record: keep,
    });
  } catch (error) {
    throw error instanceof Refusal ? error : badCsv(clipped(messageOf(error), 200));
  }
  return { rows, delimiter };
}

export function quoted(text: string): string {
  return JSON.stringify(clipped(text, 40));
}

/** The one that sets a time apart in the most lines, since a title may have any of them. */
function findDelimiter(start: string): string {
  const lines = start
    .split('\n', LINES_SAMPLED)
    .filter((line) => line.trim() && !line.startsWith('#'));
  const scores = DELIMITERS.map(
    (each) =>
      lines
        .map((line) => line.split(each).map((cell) => cell.trim().replace(/^"|"$/g, '')))
        .filter((cells) => cells.length > 1 && cells.some(shapeOf)).length,
  );
  const best = Math.max(...scores);
  const first = lines[0]?.replace(/"[^"]*"/g, 'x').trim() ?? '';
  return (
    DELIMITERS.find((each, at) => (best > 0 ? scores[at] === best : first.includes(each))) ?? ','
  );
}
