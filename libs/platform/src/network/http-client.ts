import dns from 'node:dns';
import type { EventEmitter } from 'node:events';
import { isIP, type LookupFunction } from 'node:net';
import { unescape } from 'node:querystring';
import { LRUCache } from 'lru-cache';
import { Agent, type Dispatcher, Pool, ProxyAgent, request } from 'undici';
import { codeOf, messageOf } from '../errors';
import { hostOf, proxyFor } from '../rules/proxy';
import { pinnedConnector } from './pinned-connector';
import { proxyRules } from './proxy-settings';
import { trusting } from './trust';
import { neverConnected, ProxyError } from './unsent';

/** Behind a proxy, a look-up of an outside name may never be answered. */
const LOOKUP_PATIENCE_MS = 2000;
const LOOKUP_KEPT_MS = 10_000;
/** How undici reports that the proxy refused. */
const TUNNEL_FAILURE = /when HTTP Tunneling|Proxy Authentication Required/;

/** For URLs that tenants choose. */
export interface AddressGuard {
  /** Throws if the request may not go to this IP address. */
  check(address: string): void;
  /** Whether the proxy may look this name up itself, where the guard cannot see the answer. */
  isTrustedName(host: string): boolean;
}

export interface HttpClientOptions {
  caFile?: string;
  /** Of the one certificate to trust. Such a server is called directly, and never through a proxy. */
  fingerprint?: string;
  connectTimeoutMs: number;
  guard?: AddressGuard;
}

export interface HttpRequest {
  method: Dispatcher.HttpMethod;
  headers: Record<string, string>;
  body?: string;
  signal: AbortSignal | EventEmitter;
}

type Response = Dispatcher.ResponseData;

/** Sends requests directly or through the environment's proxy. It follows no redirect. */
export class HttpClient {
  private readonly direct: Agent;
  private readonly proxied = new LRUCache<string, ProxyAgent>({
    max: 200,
    dispose: (agent) => void agent.close().catch(() => undefined),
  });
  private readonly addresses = new LRUCache<string, string[]>({
    max: 1000,
    ttl: LOOKUP_KEPT_MS,
    ignoreFetchAbort: true,
    fetchMethod: addressesOf,
  });

  constructor(private readonly options: HttpClientOptions) {
    const { guard, fingerprint, connectTimeoutMs } = options;
    this.direct = new Agent({
      connect: fingerprint
        ? pinnedConnector(fingerprint, connectTimeoutMs)
        : { ...this.connectOptions(), ...(guard && { lookup: guardedLookup(guard) }) },
    });
  }

  async request(url: URL, call: HttpRequest): Promise<Response> {
    const [host, rules, { guard }] = [hostOf(url), proxyRules(), this.options];
    const sendDirectly = (): Promise<Response> =>
      request(url, { ...call, dispatcher: this.direct });
    // An IP address is connected to without a look-up.
    if (isIP(host)) guard?.check(host);
    if (this.options.fingerprint || !proxyFor(rules, url)) return sendDirectly();

    const addresses = await this.addresses.forceFetch(host);
    addresses.forEach((address) => guard?.check(address));
    const proxy = proxyFor(rules, url, addresses);
    if (!proxy) return sendDirectly();
    try {
      return await this.sendThrough(proxy, url, this.pinnedAddress(host, addresses), call);
    } catch (error) {
      if (!neverConnected(error) && !isTunnelFailure(error)) throw error;
      const failure = new ProxyError(`The proxy at ${proxy.host} failed: ${messageOf(error)}`);
      // A refusal stands. A proxy that is not there may be a stale variable, which must lose no page.
      if (rules.isStrict || !neverConnected(error)) throw failure;
      return sendDirectly().catch((second: unknown) => {
        throw neverConnected(second) ? failure : second;
      });
    }
  }

  async destroy(): Promise<void> {
    await Promise.all([this.direct, ...this.proxied.values()].map((agent) => agent.destroy()));
  }

  /** The proxy is given the address that was checked, since a name could change in between. */
  private pinnedAddress(host: string, addresses: string[]): string | undefined {
    const { guard } = this.options;
    if (!guard || isIP(host) || guard.isTrustedName(host)) return undefined;
    const address = addresses.find((each) => isIP(each) === 4) ?? addresses[0];
    if (address) return isIP(address) === 6 ? `[${address}]` : address;
    throw new ProxyError(
      `${host} cannot be looked up here. The proxy is left to do that only for the operator's HEADROOM_OUTBOUND_HOSTS`,
    );
  }

  private sendThrough(
    proxy: URL,
    url: URL,
    pinned: string | undefined,
    call: HttpRequest,
  ): Promise<Response> {
    const target = Object.assign(new URL(url), pinned && { hostname: pinned });
    return request(target, {
      ...call,
      headers: { ...call.headers, host: url.host },
      dispatcher: this.agentFor(proxy, pinned && url.hostname),
    });
  }

  /** `pinnedName` is the name that the certificate must have, when the URL holds only an address. */
  private agentFor(proxy: URL, pinnedName?: string): ProxyAgent {
    const key = `${proxy.href} ${pinnedName}`;
    const agent =
      this.proxied.get(key) ??
      new ProxyAgent({
        uri: proxy.origin,
        token: basicAuthOf(proxy),
        // Many proxies tunnel only to port 443. But outside a tunnel they replace Host with the URL's.
        proxyTunnel: pinnedName !== undefined,
        proxyTls: this.connectOptions(),
        requestTls: { ...this.connectOptions(), servername: pinnedName },
        clientFactory: (origin, options) =>
          new Pool(origin, { ...options, headersTimeout: this.options.connectTimeoutMs }),
      });
    this.proxied.set(key, agent);
    return agent;
  }

  private connectOptions(): object {
    return { secureContext: trusting(this.options.caFile), timeout: this.options.connectTimeoutMs };
  }
}

/** The `Authorization` value for the user and password in a URL. */
export function basicAuthOf({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  return `Basic ${Buffer.from(unescape(`${username}:${password}`)).toString('base64')}`;
}

function isTunnelFailure(error: unknown): boolean {
  return codeOf(error) === 'UND_ERR_PRX_CONN' || TUNNEL_FAILURE.test(messageOf(error));
}

/** None, if the name cannot be looked up in time. */
function addressesOf(host: string): Promise<string[]> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, LOOKUP_PATIENCE_MS, []);
    dns.lookup(host, { all: true }, (error, found) => {
      clearTimeout(timer);
      resolve(error ? [] : found.map(({ address }) => address));
    });
  });
}

/** Checks the very addresses that the socket will use, so a name cannot change in between. */
function guardedLookup(guard: AddressGuard): LookupFunction {
  return (hostname, options, done) => {
    dns.lookup(hostname, { ...options, all: true }, (error, addresses) => {
      if (error) return done(error, []);
      try {
        addresses.forEach(({ address }) => guard.check(address));
      } catch (refusal) {
        return done(refusal as Error, []);
      }
      if (options.all) return done(null, addresses);
      done(null, addresses[0]?.address ?? '', addresses[0]?.family);
    });
  };
}
