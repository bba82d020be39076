import type { UseQueryResult } from '@tanstack/react-query';
import { type Part, partsOf } from '#alarms/rules/expression';
import { parseExpression } from '#alarms/rules/parse';
import { subjectOf } from '#notifications/rules/wording';
import { withQuery } from '../api/http';
import { useGet } from '../api/queries';
import type { Alarm, Definition, Elements, MonascaResponse, Silence } from '../api/types';

export const ACKNOWLEDGED = 'ACKNOWLEDGED';
export const SEVERITIES = ['LOW', 'MEDIUM', 'HIGH', 'CRITICAL'];

/** Throws if it does not parse. The server alone knows which periods it allows. */
export function thresholdsOf(expression: string): Part[] {
  return partsOf(parseExpression(expression, 1));
}

export function statisticOf(part: Part): string {
  return part.function === 'last' ? 'avg' : part.function;
}

/** The dimensions that all its metrics share. */
export function sharedDimensions({ metrics }: Alarm): Record<string, string> {
  return subjectOf({ metrics, dimensions: {} });
}

/** Those that set it apart from the definition's other alarms. */
export function ownDimensions(alarm: Alarm, { match_by }: Definition): Record<string, string> {
  const all = alarm.metrics.flatMap(({ dimensions }) => Object.entries(dimensions));
  return Object.fromEntries(all.filter(([key]) => match_by.includes(key)));
}

/** The note outlives a transition, and an acknowledgement must not. */
export function isAcknowledged(alarm: Alarm): boolean {
  return (
    alarm.lifecycle_state === ACKNOWLEDGED &&
    alarm.updated_timestamp > alarm.state_updated_timestamp
  );
}

export function isSilencedBy(alarm: Alarm, silence: Silence): boolean {
  const { id } = alarm.alarm_definition;
  if (silence.status !== 'active' || (silence.alarm_definition_id ?? id) !== id) return false;
  const shared = sharedDimensions(alarm);
  return Object.entries(silence.dimensions).every(([key, value]) => shared[key] === value);
}

export function useAlarmCount(filter: Record<string, string>): number | undefined {
  const { data } = useGet<MonascaResponse<'alarmCounts'>>(withQuery('/v2.0/alarms/count', filter));
  return data && Number(data.counts[0]?.[0]);
}

export function useSilences(): UseQueryResult<Elements<Silence>> {
  return useGet('/v2.0/silences', { every: 10_000 });
}
