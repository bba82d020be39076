/** Below this an epoch time is in seconds, as for measurements. */
const LEAST_MILLISECONDS = 1e11;
const [EARLIEST, LATEST] = [Date.UTC(1973, 2, 4), Date.UTC(9999, 0)];
const DATE_TIME =
  /^(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:(?:T|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*([AP]M)?\s*(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?(?: UTC)?)?)?$/i;

export type DayOrder = 'day first' | 'month first';

/** Epoch milliseconds, or NaN. A time without an offset is UTC. */
export function parseTime(text: string, order: DayOrder): number {
  const time = /^\d{9,13}([.,]\d+)?$/.test(text)
    ? fromEpoch(Number(text.replace(',', '.')))
    : fromCalendar(text, order);
  return time >= EARLIEST && time <= LATEST ? time : NaN;
}

/** Whether a date reads differently in America and in Europe. One with dots always has its day first. */
export function dependsOnOrder(text: string): boolean {
  return /^\d\d?[-/]\d\d?[-/]/.test(text);
}

function fromEpoch(number: number): number {
  return Math.round(number < LEAST_MILLISECONDS ? number * 1000 : number);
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
  const isDayFirst = separator === '.' || order === 'day first';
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
