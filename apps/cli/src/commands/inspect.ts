import type { Response } from '#api/autoscale/views';
import type { Response as MonascaResponse } from '#api/monasca/views';
import { printMetric } from '#metrics/rules/metric';
import { connect } from '../client/connect';
import { describeDeleting, listDeletingGroups } from '../client/deleting-groups';
import { listDefinitions, listGroups } from '../client/names';
import { type ClientOptions, printable, shortTime, show, table } from '../client/terminal';

type Alarm = MonascaResponse<'alarm'>;

export async function groups(options: ClientOptions): Promise<void> {
  const api = await connect(options.config);
  const found = (await listGroups(api)).sort((a, b) => a.name.localeCompare(b.name));
  const deleting = (await listDeletingGroups(api)).map(describeDeleting);
  await show(options, found, () =>
    [
      table(
        ['NAME', 'STATUS', 'DESIRED', 'ACTIVE', 'PENDING', 'ID'],
        found.map((group) => [
          group.name,
          statusOf(group),
          group.desiredCapacity,
          group.activeCapacity,
          group.pendingCapacity,
          group.id,
        ]),
      ) ||
        'There are no groups. "headroom run" makes one of a command, and "headroom apply" of a file.',
      ...found.flatMap(({ name, warnings = [] }) =>
        warnings.map(({ message }) => printable(`Warning for "${name}": ${message}`)),
      ),
      ...deleting,
    ].join('\n\n'),
  );
}

export async function alarms(options: ClientOptions & { state?: string }): Promise<void> {
  const query = new URLSearchParams({
    sort_by: 'state desc,severity desc,alarm_definition_name',
    ...(options.state && { state: options.state }),
  });
  const found = await (
    await connect(options.config)
  ).list<Alarm>(`/v2.0/alarms?${query.toString()}`, 'elements');
  await show(
    options,
    found,
    () =>
      table(
        ['STATE', 'SEVERITY', 'SINCE (UTC)', 'NAME', 'METRICS'],
        found.map((alarm) => [
          alarm.state,
          alarm.alarm_definition.severity,
          shortTime(alarm.state_updated_timestamp),
          alarm.alarm_definition.name,
          describeMetrics(alarm),
        ]),
      ) || 'There are no such alarms.',
  );
}

export async function definitions(options: ClientOptions): Promise<void> {
  const found = await listDefinitions(await connect(options.config));
  const rows = found.map((each) => [
    each.name,
    each.severity,
    each.expression,
    each.match_by.join(', '),
  ]);
  await show(
    options,
    found,
    () =>
      table(['NAME', 'SEVERITY', 'EXPRESSION', 'AN ALARM FOR EACH'], rows) ||
      'There are no alarm definitions. "headroom apply" makes them.',
  );
}

export function statusOf({ paused, status }: Response<'state'>): string {
  return paused && status === 'ACTIVE' ? 'PAUSED' : status;
}

function describeMetrics({ metrics: [first, ...rest], late_data: late }: Alarm): string {
  return `${first ? printMetric(first) : ''}${rest.length > 0 ? ` and ${rest.length} more` : ''}${late ? ` (${late.seconds} s late, which is too late to count)` : ''}`;
}
