import type { UseQueryResult } from '@tanstack/react-query';
import { useLive } from '../api/queries';
import type { AutoscaleResponse, Manifest } from '../api/types';
import { useSubjectId, useTenant } from '../session/session';

/** The group in the URL: its page, its path in the API, and what it is now. */
export function useGroup(): { page: string; path: string; manifest: UseQueryResult<Manifest> } {
  const [{ home, api }, id] = [useTenant(), useSubjectId()];
  const path = `${api}/groups/${id}`;
  const manifest = useLive(
    ['manifest', id],
    async (call) =>
      (await call<AutoscaleResponse<'manifest'>>('GET', `${path}?webhooks=true`)).group,
  );
  return { page: `${home}/groups/${id}`, path, manifest };
}

export interface GroupProps {
  group: Manifest;
  /** In the API. */
  path: string;
}

export function statusOf({
  status,
  paused,
  activeCapacity,
  desiredCapacity,
}: Pick<Manifest['state'], 'status' | 'paused' | 'activeCapacity' | 'desiredCapacity'>): string {
  if (status === 'ERROR') return 'error';
  if (paused) return 'paused';
  return activeCapacity === desiredCapacity ? 'active' : 'scaling';
}
