import { lookup } from 'node:dns';
import { isIP, type LookupFunction } from 'node:net';
import { unescape } from 'node:querystring';
import { Inject, Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { Agent, request } from 'undici';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { addressRefusal, isLoopbackHost } from '#platform/rules/outbound-address';
import { Undeliverable } from './channel';

const TIMEOUT_MS = 5000;

/** Requests to addresses that tenants choose. Redirects are not followed. */
@Injectable()
export class OutboundHttp implements OnApplicationShutdown {
  private readonly allowPrivate: boolean;
  private readonly agent: Agent;

  constructor(@Inject(SETTINGS) private readonly settings: Settings) {
    this.allowPrivate = settings.outboundAllowPrivate ?? isLoopbackHost(settings.host);
    this.agent = new Agent({ connect: { lookup: this.guardedLookup, timeout: TIMEOUT_MS } });
  }

  /** Returns the status. The body is dropped, so a tenant can read nothing through Headroom. */
  async postJson(
    address: string,
    body: string,
    headers: Record<string, string> = {},
  ): Promise<number> {
    const url = new URL(address);
    this.checkHost(url.hostname.replace(/^\[|\]$/g, ''));
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    try {
      const response = await request(url, {
        method: 'POST',
        headers: {
          'content-type': 'application/json',
          'user-agent': 'Headroom',
          ...basicAuth(url),
          ...headers,
        },
        body,
        dispatcher: this.agent,
        signal,
      });
      await response.body.dump({ limit: 64 * 1024 }).catch(() => undefined);
      return response.statusCode;
    } catch (error) {
      throw signal.aborted ? new Error(`No answer within ${TIMEOUT_MS / 1000} s`) : error;
    }
  }

  onApplicationShutdown(): Promise<void> {
    return this.agent.destroy();
  }

  private checkHost(host: string): void {
    if (this.settings.outboundHosts && !this.settings.outboundHosts.includes(host)) {
      throw new Undeliverable(`${host} is not among the operator's HEADROOM_OUTBOUND_HOSTS`);
    }
    // An IP address is connected to without a look-up.
    const refusal = isIP(host) ? addressRefusal(host, this.allowPrivate) : undefined;
    if (refusal) throw new Undeliverable(refusal);
  }

  /** Checks the very addresses that the socket will use, so a name cannot change in between. */
  private readonly guardedLookup: LookupFunction = (hostname, options, done) => {
    lookup(hostname, { ...options, all: true }, (error, addresses) => {
      if (error) return done(error, []);
      const [refusal] = addresses.flatMap(
        ({ address }) => addressRefusal(address, this.allowPrivate) ?? [],
      );
      if (refusal) return done(new Undeliverable(refusal), []);
      if (options.all) return done(null, addresses);
      done(null, addresses[0]?.address ?? '', addresses[0]?.family);
    });
  };
}

function basicAuth({ username, password }: URL): { authorization?: string } {
  if (!username && !password) return {};
  const pair = unescape(`${username}:${password}`);
  return { authorization: `Basic ${Buffer.from(pair).toString('base64')}` };
}
