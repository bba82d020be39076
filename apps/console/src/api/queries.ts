import { notifications } from '@mantine/notifications';
import {
  keepPreviousData,
  MutationCache,
  QueryCache,
  QueryClient,
  useMutation,
  type UseMutationResult,
  useQuery,
  type UseQueryResult,
} from '@tanstack/react-query';
import { useNavigate, useParams } from 'react-router';
import { type Call, callAdmin, isSignedOut, tenantCaller } from './http';
import type { Elements } from './types';

export const SESSION_KEY = ['session'];
const POLL_MS = 3000;

function checkSession(error: unknown): void {
  if (isSignedOut(error)) void queryClient.invalidateQueries({ queryKey: SESSION_KEY });
}

export const queryClient: QueryClient = new QueryClient({
  queryCache: new QueryCache({ onError: checkSession }),
  mutationCache: new MutationCache({ onError: checkSession }),
  // The next poll is the retry. Headroom may be on this very machine, so being offline stops nothing.
  defaultOptions: {
    queries: { retry: false, networkMode: 'always' },
    mutations: { networkMode: 'always' },
  },
});

/** Under a tenant's URL, that tenant's APIs; elsewhere, the admin API. */
function useCall(): Call {
  const { tenantId } = useParams();
  return tenantId ? tenantCaller(tenantId) : callAdmin;
}

interface LiveOptions {
  /** Milliseconds between readings, which stop while the tab is hidden. */
  every?: number | false;
  enabled?: boolean;
}

/** Keeps a reading up to date. While its key changes, the last one stays on show. */
export function useLive<Data>(
  key: unknown[],
  read: (call: Call) => Promise<Data>,
  { every = POLL_MS, enabled }: LiveOptions = {},
): UseQueryResult<Data> {
  const [call, { tenantId }] = [useCall(), useParams()];
  return useQuery({
    queryKey: ['live', tenantId, ...key],
    queryFn: () => read(call),
    refetchInterval: every,
    placeholderData: keepPreviousData,
    enabled,
  });
}

export function useGet<Data>(path: string, options?: LiveOptions): UseQueryResult<Data> {
  return useLive([path], (call) => call<Data>('GET', path), options);
}

/** Every element of a Monasca list. */
export async function readAll<Element>(call: Call, path: string): Promise<Element[]> {
  const { elements, links } = await call<Elements<Element>>('GET', path);
  const next = nextOffset(links);
  if (!next) return elements;
  const url = new URL(path, location.origin);
  url.searchParams.set('offset', next);
  return [...elements, ...(await readAll<Element>(call, url.pathname + url.search))];
}

export function nextOffset(
  links: Elements<unknown>['links'],
  parameter = 'offset',
): string | undefined {
  const next = links.find(({ rel }) => rel === 'next');
  return next && (new URL(next.href).searchParams.get(parameter) ?? undefined);
}

export interface ChangeOptions<Result> {
  /** Said once it has worked. */
  done?: string;
  /** Where to go then. Nothing is read again first, since this page's subject may be gone. */
  thenGoTo?: (result: Result) => string;
}

export function useChange<Result, Input = void>(
  change: (call: Call, input: Input) => Promise<Result>,
  { done, thenGoTo }: ChangeOptions<Result> = {},
): UseMutationResult<Result, Error, Input> {
  const [call, navigate] = [useCall(), useNavigate()];
  return useMutation({
    mutationFn: (input) => change(call, input),
    async onSuccess(result) {
      if (done) notifications.show({ message: done, color: 'green' });
      if (thenGoTo) await navigate(thenGoTo(result), { flushSync: true });
      else void queryClient.invalidateQueries({ queryKey: ['live'] });
    },
  });
}
