/** Calls Headroom's public APIs as one tenant. */
export class ApiClient {
  constructor(private readonly access: { url: string; tenantId: string; token: string }) {}

  get groupsPath(): string {
    return `/v1.0/${this.access.tenantId}/groups`;
  }

  get<Result>(path: string): Promise<Result> {
    return this.call('GET', path);
  }

  post<Result>(path: string, body: unknown): Promise<Result> {
    return this.call('POST', path, body);
  }

  async call<Result>(method: string, path: string, body?: unknown): Promise<Result> {
    const response = await fetch(`${this.access.url}${path}`, {
      method,
      headers: { 'x-auth-token': this.access.token, 'content-type': 'application/json' },
      body: body === undefined ? undefined : JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path} answered ${response.status}: ${text}`);
    return (text ? JSON.parse(text) : undefined) as Result;
  }
}
