/** Below this an epoch time is in seconds, as for measurements. */
const LEAST_MILLISECONDS = 1e11;
const [EARLIEST, LATEST] = [Date.UTC(1973, 2, 4), Date.UTC(9999, 0)];
const DATE_TIME =
  /^(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:(?:T|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*([AP]M)?\s*(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?(?: UTC)?)?)?$/i;

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const DAY_AND_MONTH =
  /^(?<day>\d\d?)[- ](?<month>[a-z]{3,9})\.?[- ](?<year>\d{4}|\d\d)(?<rest>\b.*)$/i;
const MONTH_AND_DAY = /^(?<month>[a-z]{3,9})\.? (?<day>\d\d?),? (?<year>\d{4})(?<rest>\b.*)$/i;
const CLOCK = /^\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([AP]M)?\s*(Z|UTC|GMT|[+-]\d\d:?(\d\d)?)?$/i;
const EPOCH = /^\d{9,19}([.,]\d+)?$/;
/** Days since the end of 1899, from 1982 to 2119. */
const SERIAL = /^[3-7]\d{4}([.,]\d+)?$/;
const SERIAL_OF_1970 = 25_569;

export const DAY_ORDERS = ['day-first', 'month-first'] as const;
export type DayOrder = (typeof DAY_ORDERS)[number];

/** A `clock` is a time of day alone, and a `serial` is a spreadsheet's date as a number. */
export type TimeShape = 'calendar' | 'clock' | 'epoch' | 'serial';

/** By its looks alone, so 30 February is a `calendar`. */
export function shapeOf(text: string): TimeShape | undefined {
  if (DATE_TIME.test(withNumberedMonth(text))) return 'calendar';
  if (CLOCK.test(text)) return 'clock';
  if (EPOCH.test(text)) return 'epoch';
  return SERIAL.test(text) ? 'serial' : undefined;
}

/** Epoch milliseconds, or NaN. A time without an offset is UTC. */
export function parseTime(text: string, order: DayOrder): number {
  const number = Number(text.replace(',', '.'));
  let time: number;
  if (EPOCH.test(text)) time = fromEpoch(number);
  else if (SERIAL.test(text)) time = 1000 * Math.round((number - SERIAL_OF_1970) * 86_400);
  else time = fromCalendar(withNumberedMonth(text), order);
  return time >= EARLIEST && time <= LATEST ? time : NaN;
}

/** A date may come with a time of 00:00, which a spreadsheet adds by itself. */
export function withTimeOfDay(date: string, clock: string): string {
  const day = date.replace(/[T ]0?0:00(:00(\.0+)?)?$| 12:00(:00)? AM$/i, '');
  return `${day} ${clock}`;
}

/** Whether a date reads differently in America and in Europe. One with dots always has its day first. */
export function dependsOnOrder(text: string): boolean {
  return /^\d\d?[-/]\d\d?[-/]/.test(text);
}

/** Seconds, milliseconds, microseconds or nanoseconds. */
function fromEpoch(number: number): number {
  if (number < LEAST_MILLISECONDS) return Math.round(number * 1000);
  return number < 1000 * LEAST_MILLISECONDS ? Math.round(number) : fromEpoch(number / 1000);
}

/** `13-Jan-2026` and `Jan 13, 2026` become `2026-1-13`. */
function withNumberedMonth(text: string): string {
  const {
    day,
    month = '',
    year = '',
    rest,
  } = (DAY_AND_MONTH.exec(text) ?? MONTH_AND_DAY.exec(text))?.groups ?? {};
  const number = MONTHS.indexOf(month.slice(0, 3).toLowerCase()) + 1;
  return number > 0 ? `${year.padStart(4, '20')}-${number}-${day}${rest}` : text;
}

function fromCalendar(text: string, order: DayOrder): number {
  const [
    ,
    first,
    separator,
    second,
    third = '',
    hours = 0,
    minutes = 0,
    seconds = 0,
    fraction = 0,
    half,
    sign,
    offsetHours = 0,
    offsetMinutes = 0,
  ] = DATE_TIME.exec(text) ?? [];
  if (!first) return NaN;
  const isDayFirst = separator === '.' || order === 'day-first';
  const fullYear = third.length === 2 ? `20${third}` : third;
  const [year = NaN, month = NaN, day = NaN] = (
    first.length === 4
      ? [first, second, third]
      : isDayFirst
        ? [fullYear, second, first]
        : [fullYear, first, second]
  ).map(Number);
  const date = new Date(Date.UTC(year, month - 1, day));
  const isReal =
    year > 99 &&
    date.getUTCMonth() === month - 1 &&
    date.getUTCDate() === day &&
    Number(hours) < (half ? 13 : 24) &&
    Number(minutes) < 60 &&
    Number(seconds) <= 60;
  if (!isReal) return NaN;
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  const offset = (sign === '-' ? -1 : 1) * (Number(offsetHours) * 60 + Number(offsetMinutes));
  return (
    date.getTime() +
    ((hour * 60 + Number(minutes) - offset) * 60 + Number(seconds)) * 1000 +
    Math.round(Number(`0.${fraction}`) * 1000)
  );
}
