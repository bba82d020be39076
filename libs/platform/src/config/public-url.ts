import { Inject, Injectable } from '@nestjs/common';
import { SETTINGS, type Settings } from './settings';

const WILDCARD_HOSTS = new Set(['0.0.0.0', '::']);

/** Where Headroom is reached. It comes from settings, and never from a request's Host header. */
@Injectable()
export class PublicUrl {
  private port: number;

  constructor(@Inject(SETTINGS) private readonly settings: Settings) {
    this.port = settings.port;
  }

  /** With port 0, the real one is known only once the API listens. */
  listeningOn(port: number): void {
    this.port = port;
  }

  get base(): string {
    return this.settings.publicUrl ?? this.local;
  }

  /** The API as seen from this machine, past any proxy. */
  get local(): string {
    const host = WILDCARD_HOSTS.has(this.settings.host) ? '127.0.0.1' : this.settings.host;
    return `${this.settings.tlsCert ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${this.port}`;
  }
}
