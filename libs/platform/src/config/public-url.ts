import { Inject, Injectable } from '@nestjs/common';
import { localUrl } from './local-url';
import { type Settings, SETTINGS } from './settings';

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

  get local(): string {
    return localUrl({ ...this.settings, port: this.port });
  }
}
