import { createContext, use } from 'react';
import { useParams } from 'react-router';
import type { Permission } from '#identity/rules/roles';
import { callAdmin, CallFailure, forgetTokens } from '../api/http';
import { queryClient, SESSION_KEY } from '../api/queries';

export interface Session {
  username: string;
  tenantId: string | null;
  permissions: Permission[];
  mustChangePassword: boolean;
  temporal: { uiUrl: string | null; namespace: string };
}

/** The cookie cannot be read, so this saves asking for a session that was never made. */
const HINT = 'headroom-signed-in';

export const SessionContext = createContext<Session | null>(null);

export function useSession(): Session {
  const session = use(SessionContext);
  if (!session) throw new Error('No one is signed in');
  return session;
}

export function useMay(permission: Permission): boolean {
  return useSession().permissions.includes(permission);
}

export async function readSession(): Promise<Session | null> {
  // The admin API's login page sends a browser here.
  if (location.hash === '#signed-in') localStorage.setItem(HINT, 'yes');
  if (!localStorage.getItem(HINT)) return null;
  try {
    return await callAdmin<Session>('GET', '/session');
  } catch (error) {
    if (!(error instanceof CallFailure) || ![401, 403].includes(error.status)) throw error;
    enter(null);
    return null;
  }
}

/** Nothing that the last user read is left for the next. */
export function enter(session: Session | null): void {
  if (session) localStorage.setItem(HINT, 'yes');
  else localStorage.removeItem(HINT);
  forgetTokens();
  queryClient.removeQueries({ queryKey: ['live'] });
  queryClient.setQueryData(SESSION_KEY, session);
}

export async function signOut(): Promise<void> {
  await callAdmin('DELETE', '/session');
  enter(null);
}

export const tenantHome = (tenantId: string): string => `/t/${encodeURIComponent(tenantId)}`;

/** The paths of the tenant in the URL: its pages, and its part of the Autoscale API. */
export function useTenant(): { tenantId: string; home: string; api: string } {
  const { tenantId = '' } = useParams();
  return { tenantId, home: tenantHome(tenantId), api: `/v1.0/${encodeURIComponent(tenantId)}` };
}

/** The id in the URL, fit to go in a path. */
export function useSubjectId(): string {
  return encodeURIComponent(useParams().id ?? '');
}
