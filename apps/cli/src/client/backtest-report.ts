import type { Response } from '#api/autoscale/views';
import type { Response as MonascaResponse } from '#api/monasca/views';
import { money } from '#backtest/rules/figures';
import type { Dimensions } from '#metrics/rules/metric';
import { percent, printable, shortTime, table } from './terminal';

const [HEIGHT, WIDTH] = [12, 72];
const EIGHTHS = ' ▁▂▃▄▅▆▇█';

export type Backtest = Response<'backtest'>['backtest'];

export function hours(value: number): number {
  return Number(value.toFixed(value < 100 ? 2 : 0));
}

export function describeAssumptions({
  from,
  to,
  step,
  capacity,
  bootTime,
  missingShare,
  billingUnit,
  csvReading,
}: Backtest): string {
  return [
    ...(csvReading ? [...csvReading.map(printable), ''] : []),
    `${shortTime(from)} to ${shortTime(to)} UTC, in steps of ${step} s.`,
    `A server meets a demand of ${capacity}, and serves ${bootTime} s after its launch.`,
    ...(billingUnit ? [`It is billed for each started ${billingUnit} s.`] : []),
    ...(missingShare > 0 ? [`Data is missing for ${percent(missingShare)} of the time.`] : []),
  ].join('\n');
}

export function describeBacktest(result: Backtest): string {
  const { fixedFleet, serverHours, billedHours, billingUnit, price, currency } = result;
  const bill = (billed: number): (string | number)[] => [
    ...(billingUnit ? [hours(billed)] : []),
    ...(price === undefined ? [] : [money(price * billed, currency)]),
  ];
  const saving = 1 - serverHours / fixedFleet.serverHours;
  return [
    describeAssumptions(result),
    '',
    table(
      [
        '',
        'SERVER-HOURS',
        ...(billingUnit ? ['BILLED'] : []),
        ...(price === undefined ? [] : ['COST']),
        'OVERLOADED',
        'SCALINGS',
        'PEAK SIZE',
      ],
      [
        [
          'These policies',
          hours(serverHours),
          ...bill(billedHours),
          percent(result.overloadedShare),
          result.scalings,
          result.peakServers,
        ],
        [
          'Fixed for the peak',
          hours(fixedFleet.serverHours),
          ...bill(fixedFleet.billedHours),
          percent(0),
          0,
          fixedFleet.servers,
        ],
      ],
    ),
    ...(Number.isFinite(saving)
      ? [
          '',
          `The policies use ${percent(Math.abs(saving))} ${saving < 0 ? 'more' : 'fewer'} server-hours.`,
        ]
      : []),
    '',
    chart(result),
  ].join('\n');
}

function chart({ timeline, capacity, from, to }: Backtest): string {
  const width = Math.min(WIDTH, timeline.length);
  const columns = Array.from({ length: width }, (_, index) => {
    const points = timeline.slice(
      Math.floor((index * timeline.length) / width),
      Math.floor(((index + 1) * timeline.length) / width),
    );
    return {
      size: Math.max(...points.map(({ desired }) => desired)),
      need: Math.max(...points.map(({ demand }) => demand ?? 0)) / capacity,
      forecast: Math.max(...points.map(({ forecast }) => forecast ?? 0)) / capacity,
      isOverloaded: points.some(({ overloadedShare }) => overloadedShare > 0),
    };
  });
  const top = Math.ceil(Math.max(1, ...columns.flatMap(({ size, need }) => [size, need])));
  const margin = String(top).length;
  const rows = Array.from({ length: HEIGHT }, (_, index) => {
    const floor = HEIGHT - 1 - index;
    const cells = columns.map(({ size, need, forecast }) => {
      const isHere = (servers: number): boolean =>
        Math.ceil((servers / top) * HEIGHT) - 1 === floor;
      if (isHere(need)) return '•';
      if (isHere(forecast)) return '○';
      return EIGHTHS[Math.round(8 * Math.min(1, Math.max(0, (size / top) * HEIGHT - floor)))];
    });
    return `${String(index === 0 ? top : '').padStart(margin)} │${cells.join('')}`;
  });
  const indent = ' '.repeat(margin + 2);
  return [
    ...rows,
    `${'0'.padStart(margin)} └${columns.map(({ isOverloaded }) => (isOverloaded ? '!' : '─')).join('')}`,
    `${indent}${shortTime(from)} ${shortTime(to).padStart(width - 20)}`,
    `${indent}█ servers   • needed at the peak   ${columns.some(({ forecast }) => forecast > 0) ? '○ forecast   ' : ''}! overloaded at some time`,
  ]
    .map((line) => line.trimEnd())
    .join('\n');
}

export function describeAlarmBacktest({
  start_time,
  end_time,
  alarm_count,
  alarms,
}: MonascaResponse<'alarmBacktest'>): string {
  if (alarms.length === 0) return 'No stored measurements match it in that time.';
  const labelOf = (dimensions: Dimensions): string =>
    Object.entries(dimensions)
      .map((pair) => pair.join('='))
      .join(', ') || '(all)';
  const firings = alarms.flatMap(({ dimensions, transitions }) =>
    transitions.flatMap(({ new_state, timestamp }, index) => {
      const end = transitions[index + 1]?.timestamp;
      return new_state === 'ALARM'
        ? [[shortTime(timestamp), end ? shortTime(end) : 'still firing', labelOf(dimensions)]]
        : [];
    }),
  );
  const share =
    alarms.length < alarm_count ? `, for the first ${alarms.length} of ${alarm_count} alarms` : '';
  return `${shortTime(start_time)} to ${shortTime(end_time)} UTC${share}.\n\n${table(['FIRED', 'ENDED', 'ALARM'], firings.sort()) || 'It would not have fired.'}`;
}
