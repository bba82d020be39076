import { eventually } from './eventually';

export interface Reply {
  status: number;
  headers: Headers;
  body: any;
}

let serial = 0;
export const uniqueName = (prefix: string) => `${prefix}${++serial}`;

/** One tenant's view of the HTTP APIs. */
export class Api {
  constructor(
    readonly url: string,
    readonly tenantId: string,
    readonly token?: string,
  ) {}

  get groups() {
    return `/v1.0/${this.tenantId}/groups`;
  }

  async call(
    method: string,
    path: string,
    body?: unknown,
    headers: Record<string, string> = {},
  ): Promise<Reply> {
    const response = await fetch(new URL(path, this.url), {
      method,
      headers: {
        ...(this.token && { 'x-auth-token': this.token }),
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...headers,
      },
      body: typeof body === 'string' || body instanceof Uint8Array ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = text && response.headers.get('content-type')?.includes('json');
    return {
      status: response.status,
      headers: response.headers,
      body: isJson ? JSON.parse(text) : text,
    };
  }

  /** The body of a call that must succeed. */
  async ok(method: string, path: string, body?: unknown) {
    const reply = await this.call(method, path, body);
    if (reply.status >= 300)
      throw new Error(`${method} ${path}: ${reply.status} ${JSON.stringify(reply.body)}`);
    return reply.body;
  }

  get(path: string) {
    return this.ok('GET', path);
  }

  post(path: string, body?: unknown) {
    return this.ok('POST', path, body);
  }

  async createGroup(...options: Parameters<typeof groupBody>) {
    const { group } = await this.post(this.groups, groupBody(...options));
    return new GroupHandle(this, group);
  }

  measure(name: string, value: number, dimensions = {}, timestamp = Date.now()) {
    return this.post('/v2.0/metrics', { name, value, dimensions, timestamp });
  }

  /** Every page of a Monasca list, by its `next` links. */
  async pages(path: string): Promise<any[]> {
    const page = await this.get(path);
    const next = page.links.find(({ rel }) => rel === 'next');
    return [page, ...(next ? await this.pages(next.href) : [])];
  }

  async elements(path: string): Promise<any[]> {
    return (await this.pages(path)).flatMap((page) => page.elements);
  }

  deliveriesOf(method: { id: string }) {
    return this.elements(`/v2.0/notification-methods/${method.id}/deliveries`);
  }

  createMethod(address: string, fields = {}) {
    return this.post('/v2.0/notification-methods', {
      name: uniqueName('method'),
      type: 'WEBHOOK',
      address,
      ...fields,
    });
  }

  define(expression: string, fields = {}) {
    return this.post('/v2.0/alarm-definitions', {
      name: uniqueName('definition'),
      expression,
      ...fields,
    });
  }

  async alarmsOf(definition: { id: string }): Promise<any[]> {
    return (await this.get(`/v2.0/alarms?alarm_definition_id=${definition.id}`)).elements;
  }

  async statesOf(definition: { id: string }) {
    return (await this.alarmsOf(definition)).map((alarm) => alarm.state).sort();
  }
}

export function launchBody({ server = {}, ...args }: any = {}) {
  return {
    type: 'launch_server',
    args: {
      provider: 'simulated',
      server: { name: 'web', imageRef: 'image', flavorRef: '2', ...server },
      ...args,
    },
  };
}

export function groupBody({ config = {}, launch = {}, policies = [] as object[] } = {}) {
  return {
    groupConfiguration: {
      name: uniqueName('group'),
      cooldown: 0,
      minEntities: 0,
      maxEntities: 10,
      ...config,
    },
    launchConfiguration: launchBody(launch),
    scalingPolicies: policies.map(policyBody),
  };
}

export const policyBody = (fields: object) => ({
  name: uniqueName('policy'),
  type: 'webhook',
  cooldown: 0,
  ...fields,
});

export class GroupHandle {
  readonly id: string;
  readonly path: string;

  constructor(
    readonly api: Api,
    readonly manifest: any,
  ) {
    this.id = manifest.id;
    this.path = `${api.groups}/${manifest.id}`;
  }

  policyPath(index = 0) {
    return `${this.path}/policies/${this.manifest.scalingPolicies[index].id}`;
  }

  execute(index = 0) {
    return this.api.call('POST', `${this.policyPath(index)}/execute`);
  }

  async capabilityUrl(index = 0): Promise<string> {
    const { webhooks } = await this.api.post(`${this.policyPath(index)}/webhooks`, [
      { name: 'hook' },
    ]);
    return webhooks[0].links.find((link) => link.rel === 'capability').href;
  }

  async state() {
    return (await this.api.get(`${this.path}/state`)).group;
  }

  async servers(): Promise<any[]> {
    return (await this.api.get(`${this.path}/servers`)).servers;
  }

  async balancerUrl(): Promise<string> {
    return eventually(async () => {
      const [{ url }] = (await this.api.get(`${this.path}/servers`)).loadBalancers;
      expect(url).toMatch(/^http/);
      return url;
    });
  }

  async decisions(): Promise<any[]> {
    return (await this.api.get(`${this.path}/decisions`)).decisions;
  }

  configure(changes: object) {
    return this.api.ok('PUT', `${this.path}/config`, {
      ...this.manifest.groupConfiguration,
      ...changes,
    });
  }

  /** Waits until the group has exactly this many servers, all active, and returns them. */
  settlesAt(size: number, timeoutMs?: number) {
    return eventually(async () => {
      const servers = await this.servers();
      expect(servers.map((server) => server.status)).toEqual(Array(size).fill('active'));
      expect(await this.state()).toMatchObject({ desiredCapacity: size, status: 'ACTIVE' });
      return servers;
    }, timeoutMs);
  }

  remove() {
    return this.api.ok('DELETE', `${this.path}?force=true`);
  }
}

/** The names of the sample servers that answer behind a load balancer. */
export async function namesBehind(url: string, requests = 30) {
  const replies = await Promise.all(Array.from({ length: requests }, () => fetch(url)));
  await Promise.all(replies.map((reply) => reply.text()));
  expect(replies.map((reply) => reply.status)).toEqual(Array(requests).fill(200));
  return [...new Set(replies.map((reply) => reply.headers.get('x-server')))].sort();
}

export const namesOf = (servers: { name: string }[]) => servers.map(({ name }) => name).sort();
