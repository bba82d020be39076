import { invalid } from '#platform/errors';
import { isAmount, isBlank } from './numbers';
import { badCsv, quoted } from './rows';
import type { Table } from './table';
import { shapeOf, type TimeShape } from './times';

const ROWS_SAMPLED = 200;
const TIME_HEADING = /^(_?time(stamp)?|date([ _]?time)?|ts|zeit|datum|heure|fecha)\b/i;
const VALUE_HEADING = /^(_?value|demand)$/i;
const ID_HEADING = /^(|#|id|.*[ _]id|index|row|line|no\.?|nr\.?|table)$/i;
const SERIES_HEADING =
  /^(series|host(name)?|server|instance|node|pod|name|tags|label|metric|target|_field|_measurement)$/i;

interface Column {
  at: number;
  name: string;
  /** What most of its first cells are. */
  shape?: TimeShape;
  isNumeric: boolean;
  varies: boolean;
  /** 1, 2, 3 and so on. */
  countsRows: boolean;
}

/** By index. */
export interface Columns {
  time: number;
  /** A time of day, to join with the date. */
  clock?: number;
  value: number;
  /** Those whose headings say that they name a series. */
  series: number[];
  /** Those and any other column of text, which tell apart rows that have the same time. */
  labels: number[];
}

/** Chooses columns by their headings and their contents. */
export function chooseColumns(table: Table, wanted?: string): Columns {
  const all = Array.from({ length: table.width }, (_, at) => describe(table, at));
  const time = chooseTime(all);
  const clocks = all.filter(({ shape, at }) => shape === 'clock' && at !== time.at);
  const hasOwnClock = table.rows
    .slice(0, ROWS_SAMPLED)
    .some(
      ({ cells }) =>
        /\d:\d/.test(cells[time.at] ?? '') &&
        !/[T ](0?0|12):00(:00)?( AM)?$/.test(cells[time.at] ?? ''),
    );
  const clock = time.shape === 'calendar' && !hasOwnClock ? clocks[0] : undefined;
  const others = all.filter((each) => each !== time && each !== clock);
  const value = chooseValue(others, table, wanted);
  const rest = others.filter((each) => each !== value);
  const series = rest.filter(({ name }) => SERIES_HEADING.test(name));
  const labels = rest.filter((each) => series.includes(each) || (!each.isNumeric && !each.shape));
  return {
    time: time.at,
    clock: clock?.at,
    value: value.at,
    series: series.map(({ at }) => at),
    labels: labels.map(({ at }) => at),
  };
}

function describe({ names, rows }: Table, at: number): Column {
  const cells = rows
    .slice(0, ROWS_SAMPLED)
    .map((row) => row.cells[at] ?? '')
    .filter((cell) => !isBlank(cell));
  const mostly = (test: (cell: string) => boolean): boolean =>
    cells.length > 0 && 2 * cells.filter(test).length >= cells.length;
  const shapes = ['calendar', 'clock', 'epoch', 'serial'] as const;
  return {
    at,
    name: names[at] ?? '',
    shape: shapes.find((shape) => mostly((cell) => shapeOf(cell) === shape)),
    isNumeric: mostly(isAmount),
    varies: new Set(cells).size > 1,
    countsRows:
      cells.length > 1 &&
      Number(cells[0]) <= 1 &&
      cells.every((cell, row) => Number(cell) === Number(cells[0]) + row),
  };
}

/** A date comes before a number that could be one, since that may as well be an id or the value. */
function chooseTime(all: Column[]): Column {
  const dates = all.filter(({ shape }) => shape === 'calendar');
  const isNamed = ({ name }: Column): boolean => TIME_HEADING.test(name);
  const numbers = all.filter(({ shape }) => shape === 'epoch' || shape === 'serial');
  return (dates.find(isNamed) ??
    dates.find(({ varies }) => varies) ??
    dates[0] ??
    numbers.find(isNamed) ??
    all.find(isNamed) ??
    numbers.find(({ name, shape }) => shape === 'epoch' && (!name || !ID_HEADING.test(name))) ??
    numbers[0] ??
    all[0]) as Column;
}

function chooseValue(others: Column[], { names }: Table, wanted?: string): Column {
  const numeric = others.filter(({ isNumeric }) => isNumeric);
  const measured = numeric.filter(({ name, countsRows }) =>
    names.length > 0 ? !ID_HEADING.test(name) && !SERIES_HEADING.test(name) : !countsRows,
  );
  const chosen =
    wanted === undefined
      ? (others.find(({ name }) => VALUE_HEADING.test(name)) ??
        [others, measured].find(({ length }) => length === 1)?.[0])
      : others.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
  if (chosen) return chosen;
  if (names.length === 0)
    throw badCsv('needs a first line that names its columns, so that one can be chosen');
  const offered = (measured.length > 0 ? measured : others)
    .slice(0, 20)
    .map(({ name }) => quoted(name));
  throw invalid('column', `must name the CSV's column of demand: one of ${offered.join(', ')}`);
}
