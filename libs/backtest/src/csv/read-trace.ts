import { invalid } from '#platform/errors';
import { groupBy, unique } from '#platform/rules/collections';
import type { Trace } from '../rules/timeline';
import { addSeries } from './add-series';
import { chooseColumns, type Columns } from './columns';
import { type DecimalMark, findDecimalMark, isBlank, parseAmount } from './numbers';
import { badCsv, quoted, readRows, type Row } from './rows';
import { findTable, type Table } from './table';
import { type DayOrder, dependsOnOrder, parseTime, shapeOf, withTimeOfDay } from './times';

const NAMED_AT_MOST = 5;
const DELIMITER_NAMES: Record<string, string> = { ',': 'commas', ';': 'semicolons', '\t': 'tabs' };

/** Each settles what the file leaves unclear. */
export interface CsvOptions {
  column?: string;
  decimalMark?: DecimalMark;
  dayOrder?: DayOrder;
}

export interface CsvTrace extends Trace {
  /** How the file was read, in sentences. */
  reading: string[];
}

interface Point {
  row: Row;
  time: number;
  value: number;
}

/** Reads a CSV of times and demand. Rows may come in any order, and one without a value is a gap. */
export function readTrace(text: string, options: CsvOptions = {}): CsvTrace {
  const { rows, delimiter } = readRows(text);
  const table = findTable(rows, delimiter);
  const columns = chooseColumns(table, options.column);
  const filled = table.rows.filter(({ cells }) => !isBlank(cells[columns.value] ?? ''));
  const times = readTimes(filled, columns, options.dayOrder);
  const values = readValues(filled, columns, delimiter, options.decimalMark);
  const points = filled
    .map((row, at) => ({ row, time: times.all[at] as number, value: values.all[at] as number }))
    .sort((a, b) => a.time - b.time);
  const series = splitIntoSeries(points, columns);
  const traces = [...series.values()].map(toTrace);
  const trace = traces.length > 1 ? addSeries(traces) : traces[0];
  if (!trace || trace.times.length < 2) throw badCsv('needs at least two times with a value');

  const nameOf = (at: number): string =>
    table.names[at] ? quoted(table.names[at]) : `column ${at + 1}`;
  const timeNames = [columns.time, columns.clock ?? []].flat().map(nameOf).join(' and ');
  const reading = [
    `Read ${filled.length.toLocaleString('en')} rows, separated by ${DELIMITER_NAMES[delimiter] ?? quoted(delimiter)}.`,
    `The time is ${timeNames}: ${times.example}.`,
    `The demand is ${nameOf(columns.value)}: ${values.example}.`,
    ...(series.size > 1
      ? [`Added up ${series.size} series: ${listed([...series.keys()].map(quoted))}.`]
      : []),
    ...describeLeftOut(table, filled.length),
  ];
  return { ...trace, reading };
}

function readTimes(
  rows: Row[],
  columns: Columns,
  given?: DayOrder,
): { all: number[]; example: string } {
  const texts = rows.map(({ cells }) => {
    const [date = '', clock] = [cells[columns.time], cells[columns.clock ?? -1]];
    return clock === undefined ? date : withTimeOfDay(date, clock);
  });
  const order = given ?? findDayOrder(texts);
  const isSerial = shapeOf(texts[0] ?? '') === 'serial';
  const all = texts.map((text, at) => {
    const time = /^\d{5}\b/.test(text) && !isSerial ? NaN : parseTime(text, order);
    if (!Number.isNaN(time)) return time;
    throw badCsv(
      `${quoted(text)} is not a time such as 2026-01-31 12:00:00, or epoch seconds`,
      rows[at],
    );
  });
  const first = new Date(all[0] ?? 0).toISOString().slice(0, 19).replace('T', ' ');
  return { all, example: `${quoted(texts[0] ?? '')} is ${first} UTC` };
}

function findDayOrder(texts: string[]): DayOrder {
  const doubtful = texts.filter(dependsOnOrder);
  for (const text of doubtful) {
    if (Number.isNaN(parseTime(text, 'month-first'))) return 'day-first';
    if (Number.isNaN(parseTime(text, 'day-first'))) return 'month-first';
  }
  const unclear = doubtful.find(
    (text) => parseTime(text, 'day-first') !== parseTime(text, 'month-first'),
  );
  if (!unclear) return 'day-first';
  throw invalid(
    'dayOrder',
    `must be day-first or month-first, as ${quoted(unclear)} could have the day or the month first`,
  );
}

function readValues(
  rows: Row[],
  columns: Columns,
  delimiter: string,
  given?: DecimalMark,
): { all: number[]; example: string } {
  const texts = rows.map(({ cells }) => cells[columns.value] ?? '');
  const { mark: shown, unclear } = findDecimalMark(texts);
  // No program writes decimal commas by itself into a file that commas separate.
  if (!given && unclear && delimiter !== ',')
    throw invalid(
      'decimalMark',
      `must be point or comma, as ${quoted(unclear)} could be a fraction or grouped thousands`,
    );
  const mark = given ?? shown ?? 'point';
  let firstUnit = '';
  const all = texts.map((text, at) => {
    const amount = parseAmount(text, mark);
    if (!amount)
      throw badCsv(
        `${quoted(text)} is not a number such as ${mark === 'point' ? '12.5' : '12,5'}`,
        rows[at],
      );
    const { value, unit } = amount;
    if (unit && unit !== (firstUnit ||= unit))
      throw badCsv(
        `${quoted(text)} is not in ${quoted(firstUnit)}, as earlier rows are. Export the data unformatted`,
        rows[at],
      );
    if (value < 0 || value > 1e15) throw badCsv('the demand must be from 0 to 1e15', rows[at]);
    return value;
  });
  const telling = Math.max(
    0,
    texts.findIndex((text) => /\D/.test(text)),
  );
  return { all, example: `${quoted(texts[telling] ?? '')} is ${all[telling]}` };
}

/** A column of text counts as a series' name only if its heading says so, or if times repeat. */
function splitIntoSeries(points: Point[], { series, labels }: Columns): Map<string, Point[]> {
  const timesRepeat = points.some(({ time }, at) => time === points[at - 1]?.time);
  const telling = (timesRepeat ? labels : series).filter(
    (column) => unique(points.map(({ row }) => row.cells[column])).length > 1,
  );
  return groupBy(points, ({ row }) => telling.map((column) => row.cells[column]).join(' '));
}

function toTrace(points: Point[]): Trace {
  const distinct = points.filter(({ row, time, value }, index) => {
    const previous = points[index - 1];
    if (previous?.time !== time) return true;
    if (previous.value === value) return false;
    throw badCsv(
      `has the time of line ${previous.row.line}, and another value. If the clocks went back, give the times in UTC`,
      row,
    );
  });
  return { times: distinct.map(({ time }) => time), values: distinct.map(({ value }) => value) };
}

function describeLeftOut({ leftOut, rows }: Table, filled: number): string[] {
  const lines = leftOut.map(
    ({ line, cells }) => `line ${line} (${quoted(cells.find(Boolean) ?? '')})`,
  );
  const gaps = rows.length - filled;
  return [
    ...(lines.length > 0 ? [`Left out ${listed(lines)}.`] : []),
    ...(gaps > 0 ? [`${gaps === 1 ? '1 row has' : `${gaps} rows have`} no value.`] : []),
  ];
}

function listed(items: string[]): string {
  const more = items.length - NAMED_AT_MOST;
  return `${items.slice(0, NAMED_AT_MOST).join(', ')}${more > 0 ? ` and ${more} more` : ''}`;
}
