import { isAmount } from './numbers';
import { badCsv, type Row } from './rows';
import { shapeOf, type TimeShape } from './times';

const MOST_LINES_ABOVE = 200;
const TOTALS =
  /^((grand|sub) ?)?(totals?|sum(me|ma)?|gesamt\w*|average|avg|mean|min(imum)?|max(imum)?|count):?$/i;

export interface Table {
  /** Empty if no line names the columns. */
  names: string[];
  rows: Row[];
  width: number;
  /** Titles, labels and totals. */
  leftOut: Row[];
}

/** Finds the rows of data between any titles and totals, and the line that names their columns. */
export function findTable(all: Row[], delimiter: string): Table {
  const top = all.slice(0, MOST_LINES_ABOVE);
  const hasShape = (row: Row, shapes: TimeShape[]): boolean =>
    row.cells.some((cell) => shapes.some((shape) => shape === shapeOf(cell)));
  // A five-digit number is taken for a date only in a file that has no other.
  const shapes: TimeShape[] = top.some((row) => hasShape(row, ['calendar', 'epoch']))
    ? ['calendar', 'epoch']
    : ['serial'];
  const hasTime = (row: Row): boolean => hasShape(row, shapes);
  const isData = (row: Row): boolean =>
    hasTime(row) &&
    row.cells.filter((cell) => isAmount(cell) || shapeOf(cell) === 'calendar').length > 1 &&
    row.cells.some(isAmount);

  const start = [top.findIndex(isData), top.findIndex(hasTime), 1].find((at) => at >= 0);
  const above = top.slice(0, start).filter((row) => !hasTime(row));
  // A line with a number in it is more likely a row whose time is wrong.
  const heading =
    above.findLast(({ cells }) => widthOf(cells) > 1 && !cells.some(isAmount)) ?? above.at(-1);
  const titles = heading ? all.slice(0, all.indexOf(heading)) : [];
  // InfluxDB repeats the names above each series.
  const rows = all
    .slice(heading ? titles.length + 1 : 0)
    .filter(({ cells }) => cells.some((cell, at) => cell !== heading?.cells[at]));
  const totals = rows.splice(rows.findLastIndex((row) => hasTime(row) || !isTotal(row)) + 1);

  const model = heading ?? rows[0];
  if (!model || rows.length === 0) throw badCsv('has no rows of data');
  const width = widthOf(model.cells);
  if (heading && width < 2)
    throw badCsv(
      'needs two columns, a time and a value, with a comma, semicolon, tab or | between',
      heading,
    );
  const overfull = rows.find(({ cells }) => widthOf(cells) > Math.max(2, width));
  if (overfull)
    throw badCsv(
      `has more cells than line ${model.line}. A number with "${delimiter}" in it needs quotes`,
      overfull,
    );
  return {
    names: heading?.cells.slice(0, width) ?? [],
    rows,
    width: Math.max(2, width),
    leftOut: [...titles, ...totals],
  };
}

function widthOf(cells: string[]): number {
  return cells.findLastIndex(Boolean) + 1;
}

/** It says so, or has numbers and nothing else. */
function isTotal({ cells }: Row): boolean {
  return (
    cells.some((cell) => TOTALS.test(cell)) || (!cells[0] && cells.filter(Boolean).every(isAmount))
  );
}
