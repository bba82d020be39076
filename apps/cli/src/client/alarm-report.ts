import type { Response } from '#api/monasca/views';
import { printMetric } from '#metrics/rules/metric';
import type { Named } from './names';
import { counted, printable, shortTime, table } from './terminal';

type Explanation = Response<'explanation'>;
type Alarm = Response<'explainedAlarm'>;
type Window = Alarm['thresholds'][number]['windows'][number];
type NameOf = (methodId: string) => string;

/** `isNarrowed` if the user chose alarms by their dimensions. */
export function describeExplanation(
  explanation: Explanation,
  methods: readonly Named[],
  isNarrowed: boolean,
): string {
  const { alarm_definition: definition, selectors, alarms } = explanation;
  const nameOf: NameOf = (id) => `"${methods.find((each) => each.id === id)?.name ?? id}"`;
  const each =
    definition.match_by.length > 0 ? `, for each ${definition.match_by.join(' and ')}` : '';
  const summary = [
    `"${definition.name}" fires when ${definition.expression}${each}.`,
    `It is next judged at ${shortTime(explanation.next_evaluation_timestamp)} UTC, when a window closes.`,
    ...describeActions(definition, nameOf),
  ];
  return [
    lines(summary),
    ...selectors.map((selector) => lines(describeSelector(selector))),
    lines(describeCount(explanation, isNarrowed)),
    ...alarms.map((alarm) => describeAlarm(alarm, nameOf)),
  ]
    .filter(Boolean)
    .join('\n\n');
}

function lines(texts: string[]): string {
  return texts.map(printable).join('\n');
}

function describeActions(definition: Response<'definition'>, nameOf: NameOf): string[] {
  if (!definition.actions_enabled) return ['Its actions are turned off, so it notifies nobody.'];
  const { alarm_actions: ALARM, ok_actions: OK, undetermined_actions: UNDETERMINED } = definition;
  return Object.entries({ ALARM, OK, UNDETERMINED }).flatMap(([state, ids]) => {
    if (ids.length > 0) return `On ${state} it notifies ${ids.map(nameOf).join(', ')}.`;
    return state === 'ALARM' ? 'It has no alarm_actions, so it notifies nobody when it fires.' : [];
  });
}

function describeSelector(selector: Explanation['selectors'][number]): string[] {
  const { match_count: count, matches, near_matches: near } = selector;
  const metric = printMetric(selector);
  return [
    count === 0
      ? `No series matches ${metric}.`
      : `${count} series ${count === 1 ? 'matches' : 'match'} ${metric}:`,
    ...matches.map((each) => `  ${printMetric(each)}`),
    ...(count > matches.length ? [`  and ${count - matches.length} more`] : []),
    ...(near.length > 0 ? ['These nearly match:'] : []),
    ...near.map((each) => `  ${printMetric(each)}: ${each.mismatches.join(', and ')}`),
    ...(count + near.length === 0
      ? ['No metric of that name, or of a similar one, has arrived.']
      : []),
  ];
}

function describeCount(
  { alarm_count: count, alarms, selectors, alarm_definition }: Explanation,
  isNarrowed: boolean,
): string[] {
  if (count > alarms.length)
    return [
      `These are ${alarms.length} of its ${count} alarms, firing ones first. --match KEY=VALUE chooses among them.`,
    ];
  if (count > 0) return [];
  if (selectors.some(({ match_count }) => match_count === 0))
    return ['There is no alarm, since that needs a matching series for each metric.'];
  const sharing = selectors.length > 1 && alarm_definition.match_by.length > 0;
  return [
    `There is no such alarm yet. One is made when a matching series next reports${sharing ? ', for each metric and with the same match_by values' : ''}.`,
    ...(isNarrowed ? ['--match finds alarms only by the dimensions in match_by.'] : []),
  ];
}

function describeAlarm(alarm: Alarm, nameOf: NameOf): string {
  const { dimensions, state, silence, late_data: late, thresholds, deliveries } = alarm;
  const subject = printMetric({ name: '', dimensions }) || 'for all its series';
  const head = [
    `The alarm ${subject} is in ${state}, since ${shortTime(alarm.state_updated_timestamp)} UTC.`,
    silence
      ? `It is silenced until ${shortTime(silence.end_time)} UTC, by "${silence.created_by}"${silence.comment && `: ${silence.comment}`}.`
      : 'It is not silenced.',
    ...(late ? [late.message] : []),
  ];
  const windows = thresholds.map(
    ({ expression, windows: own }) =>
      `${printable(expression)}\n${table(['WINDOW FROM (UTC)', 'VALUE', 'RESULT'], own.map(windowRow)) || 'It has no measurement.'}`,
  );
  const sent = table(
    ['NOTIFIED (UTC)', 'STATE', 'TO', 'OUTCOME'],
    deliveries.map((each) => [
      shortTime(each.created_timestamp),
      each.state,
      nameOf(each.method_id),
      describeOutcome(each),
    ]),
  );
  const details = [...windows, sent || 'It has sent no notification in the last week.'];
  return `${lines(head)}\n\n${details.join('\n\n').replace(/^(?=.)/gm, '  ')}`;
}

function windowRow({ start_time, value, breach, open, interrupted }: Window): string[] {
  const result = [
    value === null ? 'no data' : breach ? 'breaches' : 'does not breach',
    open && 'still open',
    interrupted && 'Headroom was not taking measurements in',
  ];
  const shown = value === null ? '-' : String(Number(value.toPrecision(10)));
  return [shortTime(start_time), shown, result.filter(Boolean).join(', ')];
}

function describeOutcome(delivery: Alarm['deliveries'][number]): string {
  const { status, attempts, error, next_attempt_timestamp: next } = delivery;
  if (status === 'delivered') return status;
  if (status === 'muted') return 'held back by a silence';
  const tries = attempts > 0 ? ` after ${counted(attempts, 'attempt')}` : '';
  return `${status}${tries}${next ? `, next at ${shortTime(next)}` : ''}${error ? `: ${error}` : ''}`;
}
