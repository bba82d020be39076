import { useGet } from '../api/queries';
import type { Elements } from '../api/types';

export function useMetricNames(): string[] {
  const { data } = useGet<Elements<{ name: string }>>('/v2.0/metrics/names', { every: 60_000 });
  return data?.elements.map(({ name }) => name) ?? [];
}
