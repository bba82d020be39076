import type { Link } from '#api/http/fields';
import { messageOf, StartupError } from '#platform/errors';
import { callJson, describeReply, isSuccess, type JsonCall } from '#platform/json-call';

/** Backtests and large fleets take a while. */
const TIMEOUT_MS = 300_000;

export interface Access {
  url: string;
  tenantId: string;
  token: string;
}

/** The API's own account of a call that failed. */
export class ApiError extends StartupError {
  constructor(
    message: string,
    readonly status: number,
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }
}

export class Unreachable extends StartupError {}

/** Calls Headroom's public APIs as one tenant. */
export class ApiClient {
  constructor(
    readonly access: Access,
    /** What to tell the user if the token is refused. */
    private readonly tokenAdvice = '',
  ) {}

  get tenantPath(): string {
    return `/v1.0/${encodeURIComponent(this.access.tenantId)}`;
  }

  get groupsPath(): string {
    return `${this.tenantPath}/groups`;
  }

  get<Result>(path: string): Promise<Result> {
    return this.call('GET', path);
  }

  post<Result>(path: string, body: unknown): Promise<Result> {
    return this.call('POST', path, body);
  }

  /** Every item of a paged list. Only the query of a `next` link is used, so the token goes to no other host. */
  async list<Item>(path: string, name: string): Promise<Item[]> {
    const items: Item[] = [];
    for (let next: string | undefined = path; next;) {
      const page: Record<string, unknown> = await this.get(next);
      items.push(...(page[name] as Item[]));
      const link = ((page.links ?? page[`${name}_links`]) as Link[]).find(
        ({ rel }) => rel === 'next',
      );
      next = link && path.replace(/\?.*/, '') + new URL(link.href).search;
    }
    return items;
  }

  async call<Result>(method: JsonCall['method'], path: string, body?: unknown): Promise<Result> {
    const { url, token } = this.access;
    const reply = await callJson(`${url}${path}`, {
      method,
      headers: { 'x-auth-token': token },
      body,
      timeoutMs: TIMEOUT_MS,
    }).catch((error: unknown) => {
      throw new Unreachable(
        `Cannot reach Headroom at ${url} (${messageOf(error)}). Is it running?`,
      );
    });
    if (isSuccess(reply) && (reply.body !== undefined || !reply.text)) return reply.body as Result;
    const { description } = (reply.body ?? {}) as { description?: string };
    const message =
      description ?? `${url} does not answer as Headroom does: ${describeReply(reply)}`;
    const advice = reply.status === 401 ? this.tokenAdvice : '';
    throw new ApiError(`${message} ${advice}`.trimEnd(), reply.status, reply.retryAfterMs);
  }
}
