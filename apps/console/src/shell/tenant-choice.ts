import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { useEffect } from 'react';
import { useParams } from 'react-router';
import { callAdmin } from '../api/http';
import type { Embedded, Tenant } from '../api/types';
import { useSession } from '../session/session';

const LAST_TENANT = 'headroom-tenant';

export function useAllTenants(enabled = true): UseQueryResult<Tenant[]> {
  return useQuery({
    queryKey: ['live', 'all tenants'],
    queryFn: () => readTenantsFrom(0),
    enabled,
  });
}

async function readTenantsFrom(offset: number): Promise<Tenant[]> {
  const {
    _embedded: { tenants },
    _links,
  } = await callAdmin<Embedded<'tenants', Tenant>>(
    'GET',
    `/configuration/tenants?offset=${offset}`,
  );
  return _links.next ? [...tenants, ...(await readTenantsFrom(offset + tenants.length))] : tenants;
}

/** The tenant in the URL, or else the last one seen, the user's own or the first. Only administrators have choices. */
export function useTenantChoice(): { tenantId?: string; choices?: Tenant[]; isPending: boolean } {
  const { tenantId: own, permissions } = useSession();
  const { tenantId: inUrl } = useParams();
  const { data: choices, isLoading: isPending } = useAllTenants(permissions.includes('administer'));
  useEffect(() => {
    if (inUrl) localStorage.setItem(LAST_TENANT, inUrl);
  }, [inUrl]);

  if (!choices)
    return { tenantId: own && permissions.includes('read') ? own : undefined, isPending };
  const wanted = [localStorage.getItem(LAST_TENANT), own, 'default'].find((id) =>
    choices.some((each) => each.id === id),
  );
  return { tenantId: inUrl ?? wanted ?? choices[0]?.id, choices, isPending };
}
