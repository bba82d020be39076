import { invalid } from '#platform/errors';
import { clipped } from '#platform/rules/text';
import type { Trace } from '../rules/timeline';
import { findDecimalMark, isBlank, parseNumber } from './numbers';
import { badCsv, readRows, type Row } from './rows';
import { type DayOrder, dependsOnOrder, parseTime } from './times';

const TIME_HEADING = /^(_?time(stamp)?|date([ _]?time)?|ts)$/i;
const VALUE_HEADING = /^(_?value|demand)$/i;

/** Reads a CSV of times and demand. Rows may come in any order, and one without a value is a gap. */
export function readTrace(text: string, column?: string): Trace {
  const { rows, delimiter } = readRows(text);
  const [top] = rows;
  const isTime = (cell: string): boolean =>
    !Number.isNaN(parseTime(cell, 'day first')) || !Number.isNaN(parseTime(cell, 'month first'));
  const heading = top && !top.cells.some(isTime) ? rows.shift() : undefined;
  const [first] = rows;
  if (!top || !first) throw badCsv('has no rows of data');

  const width = top.cells.findLastIndex(Boolean) + 1;
  if (heading && width < 2)
    throw badCsv(
      'needs two columns, a time and a value, with a comma, semicolon, tab or | between, and no title above them',
      top,
    );
  const overfull = rows.find(({ cells }) => cells.slice(Math.max(2, width)).some(Boolean));
  if (overfull)
    throw badCsv(
      `has more cells than line ${top.line}. A number with "${delimiter}" in it needs quotes`,
      overfull,
    );

  const names = heading?.cells.slice(0, width) ?? [];
  const timeAt =
    [first.cells.findIndex(isTime), names.findIndex((name) => TIME_HEADING.test(name))].find(
      (index) => index >= 0,
    ) ?? 0;
  const valueAt = findValueColumn(names, width, timeAt, column);

  const filled = rows.filter(({ cells }) => !isBlank(cells[valueAt] ?? ''));
  const order = findDayOrder(filled.map(({ cells }) => cells[timeAt] ?? ''));
  const mark = findDecimalMark(
    filled.map(({ cells }) => cells[valueAt] ?? ''),
    delimiter === ';' ? ',' : '.',
  );
  const points = filled.map((row) => {
    const [when = '', amount = ''] = [row.cells[timeAt], row.cells[valueAt]];
    const [time, value] = [parseTime(when, order), parseNumber(amount, mark)];
    if (Number.isNaN(time))
      throw badCsv(
        `${quoted(when)} is not a time such as 2026-01-31 12:00:00, or epoch seconds`,
        row,
      );
    if (!Number.isFinite(value))
      throw badCsv(`${quoted(amount)} is not a number such as 12${mark}5`, row);
    if (value < 0 || value > 1e15) throw badCsv('the demand must be from 0 to 1e15', row);
    return { row, time, value };
  });
  return toTrace(points.sort((a, b) => a.time - b.time));
}

function findValueColumn(names: string[], width: number, timeAt: number, wanted?: string): number {
  if (wanted === undefined && width <= 2) return timeAt === 0 ? 1 : 0;
  const index = names.findIndex((name) =>
    wanted === undefined ? VALUE_HEADING.test(name) : name.toLowerCase() === wanted.toLowerCase(),
  );
  if (index >= 0) return index;
  if (names.length === 0)
    throw badCsv('needs a first line that names its columns, so that one can be chosen');
  throw invalid(
    'column',
    `must name the CSV's column of demand: one of ${names
      .filter((_, at) => at !== timeAt)
      .slice(0, 20)
      .map(quoted)
      .join(', ')}`,
  );
}

function findDayOrder(texts: string[]): DayOrder {
  const doubtful = texts.filter(dependsOnOrder);
  for (const text of doubtful) {
    if (Number.isNaN(parseTime(text, 'month first'))) return 'day first';
    if (Number.isNaN(parseTime(text, 'day first'))) return 'month first';
  }
  const unclear = doubtful.find(
    (text) => parseTime(text, 'day first') !== parseTime(text, 'month first'),
  );
  if (unclear)
    throw badCsv(
      `${quoted(unclear)} could have the day or the month first. Write dates as 2026-01-31`,
    );
  return 'day first';
}

function toTrace(points: { row: Row; time: number; value: number }[]): Trace {
  const distinct = points.filter(({ row, time, value }, index) => {
    const previous = points[index - 1];
    if (previous?.time !== time) return true;
    if (previous.value === value) return false;
    throw badCsv(
      `has the time of line ${previous.row.line}, and another value. If the clocks went back, give the times in UTC`,
      row,
    );
  });
  if (distinct.length < 2) throw badCsv('needs at least two times with a value');
  return { times: distinct.map(({ time }) => time), values: distinct.map(({ value }) => value) };
}

function quoted(text: string): string {
  return JSON.stringify(clipped(text, 40));
}
