import type { ReactNode } from 'react';
import { unique } from '#platform/rules/collections';
import { useGet } from '../api/queries';
import type { Alarm, Definition } from '../api/types';
import { amount, printDimensions } from '../ui/format';
import { ownDimensions, thresholdsOf } from './alarm';

/** What an alarm is about. Its series cannot tell: those of a group of one all have that server's name. */
export function AlarmSubject({ alarm }: { alarm: Alarm }): ReactNode {
  const path = `/v2.0/alarm-definitions/${alarm.alarm_definition.id}`;
  const { data: definition } = useGet<Definition>(path, { every: false });
  const names = unique(alarm.metrics.map(({ name }) => name)).join(', ');
  if (!definition) return names;
  const selected = thresholdsOf(definition.expression).flatMap(({ metric }) =>
    Object.entries(metric.dimensions),
  );
  const { scale_group: group, ...others } = {
    ...Object.fromEntries(selected),
    ...ownDimensions(alarm, definition),
  };
  return [
    names,
    group && !others.hostname && 'the whole group',
    printDimensions(others),
    alarm.metrics.length > 1 && `${amount(alarm.metrics.length)} series`,
  ]
    .filter(Boolean)
    .join(' · ');
}
