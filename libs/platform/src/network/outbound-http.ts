import { EventEmitter } from 'node:events';
import { Inject, Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { SETTINGS, type Settings } from '../config/settings';
import { basicAuthOf, HttpClient } from './http-client';
import { ProxyError } from './unsent';
import { addressRefusal, isLoopbackHost } from '../rules/outbound-address';
import { hostOf } from '../rules/proxy';
import { retryAfterMs } from '../rules/retry-after';

const TIMEOUT_MS = 5000;
const SLACK_HOST = 'hooks.slack.com';

/** What an HTTP receiver said. */
export interface Answer {
  status: number;
  retryAfterMs?: number;
}

/** Trying again cannot help. */
export class Undeliverable extends Error {}

/** Requests to addresses that tenants choose. Redirects are not followed. */
@Injectable()
export class OutboundHttp implements OnApplicationShutdown {
  private readonly client: HttpClient;

  constructor(@Inject(SETTINGS) private readonly settings: Settings) {
    const allowPrivate = settings.outboundAllowPrivate ?? isLoopbackHost(settings.host);
    // No tenant decides what these names resolve to.
    const trustedNames = [
      SLACK_HOST,
      new URL(settings.pagerdutyUrl).hostname,
      ...(settings.outboundHosts ?? []),
    ];
    this.client = new HttpClient({
      caFile: settings.outboundCa,
      connectTimeoutMs: TIMEOUT_MS,
      guard: {
        check: (address) => {
          const refusal = addressRefusal(address, allowPrivate);
          if (refusal) throw new Undeliverable(refusal);
        },
        isTrustedName: (host) => trustedNames.includes(host),
      },
    });
  }

  /** The body is dropped, so a tenant can read nothing through Headroom. */
  async postJson(
    address: string,
    body: string,
    headers: Record<string, string> = {},
  ): Promise<Answer> {
    const url = new URL(address);
    this.requireListed(hostOf(url));
    const authorization = basicAuthOf(url);
    // undici takes this in place of an AbortSignal, which costs a tenth of the whole request.
    const signal = Object.assign(new EventEmitter(), { aborted: false });
    const timer = setTimeout(
      () => Object.assign(signal, { aborted: true }).emit('abort'),
      TIMEOUT_MS,
    );
    try {
      const response = await this.client.request(url, {
        method: 'POST',
        headers: {
          'content-type': 'application/json',
          'user-agent': 'Headroom',
          ...(authorization && { authorization }),
          ...headers,
        },
        body,
        signal,
      });
      await response.body.dump({ limit: 64 * 1024 }).catch(() => undefined);
      return {
        status: response.statusCode,
        retryAfterMs: retryAfterMs(response.headers, Date.now()),
      };
    } catch (error) {
      const isTimeout = signal.aborted && !(error instanceof ProxyError);
      throw isTimeout ? new Error(`No answer within ${TIMEOUT_MS / 1000} s`) : error;
    } finally {
      clearTimeout(timer);
    }
  }

  onApplicationShutdown(): Promise<void> {
    return this.client.destroy();
  }

  private requireListed(host: string): void {
    if (this.settings.outboundHosts && !this.settings.outboundHosts.includes(host)) {
      throw new Undeliverable(`${host} is not among the operator's HEADROOM_OUTBOUND_HOSTS`);
    }
  }
}
