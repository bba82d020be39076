import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { LOOPBACK } from '#platform/host/ports';
import { Rig } from './rig';

const LONGEST_WAIT_MS = 120_000;

/** A webhook receiver and an `http` provider in one. It tells when a host is named or a server is asked for. */
export class Listener {
  url = '';
  private readonly events = new EventEmitter().setMaxListeners(0);
  private readonly servers: object[] = [];

  static async start(rig: Rig): Promise<Listener> {
    const listener = new Listener();
    const server = createServer((request, response) => {
      let body = '';
      request.setEncoding('utf8').on('data', (text: string) => (body += text));
      request.on('end', () => response.end(JSON.stringify(listener.hear(body))));
    });
    await once(server.listen({ port: 0, host: LOOPBACK, backlog: 4096 }), 'listening');
    rig.onEnd(() => server.close().closeAllConnections());
    listener.url = `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`;
    return listener;
  }

  /** A host's name, or `launch`. */
  hearsOf(subject: string): Promise<unknown> {
    // Without an AbortSignal, whose cost would count towards the time of a thousand deliveries.
    return new Promise((resolve, reject) => {
      const timer = setTimeout(
        () => reject(new Error(`Nothing came for ${subject}`)),
        LONGEST_WAIT_MS,
      );
      this.events.once(subject, () => resolve(clearTimeout(timer)));
    });
  }

  private hear(body: string): object {
    const { action, launchKey, groupId, name } = JSON.parse(body) as Record<string, string>;
    if (action === 'list') return { servers: this.servers };
    this.events.emit(action ?? /"hostname":"([^"]+)"/.exec(body)?.[1] ?? '');
    if (action !== 'launch') return {};
    const server = { id: launchKey, launchKey, groupId, name, state: 'running' };
    this.servers.push(server);
    return { server };
  }
}
