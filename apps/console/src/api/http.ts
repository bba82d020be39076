export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
export type Call = <Result>(method: Method, path: string, body?: unknown) => Promise<Result>;

/** The status is 0 if Headroom did not answer. */
export class CallFailure extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

let csrfToken = '';
const tokens = new Map<string, Promise<string>>();

/** The admin API, which goes by the session's cookie. */
export const callAdmin: Call = (method, path, body) =>
  send(method, `/api/v1${path}`, body, {
    'x-csrf-token': csrfToken,
    'x-requested-with': 'console',
  });

/** The Autoscale and Monasca APIs, with a token that is kept in memory and ends with the session. */
export function tenantCaller(tenantId: string): Call {
  return async (method, path, body) => {
    const token =
      tokens.get(tenantId) ??
      callAdmin<{ token: string }>('POST', '/session/tokens', { tenantId }).then(
        (reply) => reply.token,
      );
    tokens.set(tenantId, token);
    try {
      return await send(method, path, body, { 'x-auth-token': await token });
    } catch (error) {
      if (isSignedOut(error) || !(await token.catch(() => ''))) tokens.delete(tenantId);
      throw error;
    }
  };
}

export function forgetTokens(): void {
  tokens.clear();
}

export function isSignedOut(error: unknown): boolean {
  return error instanceof CallFailure && error.status === 401;
}

/** Leaves out what is empty. */
export function withQuery(
  path: string,
  query: Record<string, string | number | boolean | undefined>,
): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== '');
  return `${path}?${new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString()}`;
}

async function send<Result>(
  method: Method,
  path: string,
  body: unknown,
  headers: Record<string, string>,
): Promise<Result> {
  const response = await fetch(path, {
    method,
    headers: { ...headers, ...(body !== undefined && { 'content-type': 'application/json' }) },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(method === 'GET' ? 40_000 : 120_000),
  }).catch(() => {
    throw new CallFailure(0, 'Headroom does not answer.');
  });
  csrfToken = response.headers.get('x-csrf-token') ?? csrfToken;

  const type = response.headers.get('content-type') ?? '';
  // The admin API answers an ended session with its login page, and 200.
  if (response.ok && type.includes('html')) throw new CallFailure(401, 'The session has ended.');
  const reply: unknown = type.includes('json') ? await response.json() : undefined;
  if (response.ok) return reply as Result;
  const { message, description } = (reply ?? {}) as { message?: string; description?: string };
  throw new CallFailure(
    response.status,
    description ?? message ?? `Headroom answered ${response.status}.`,
  );
}
