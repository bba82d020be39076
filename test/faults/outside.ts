import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import type { Machine, Receipt } from './evidence';

/** `lies` does the work and answers 500. `hangs` does it and never answers. */
export type Mood = 'well' | 'fails' | 'lies' | 'hangs';

/** A loopback service that can be made to misbehave. */
abstract class Moody {
  mood: Mood = 'well';
  url = '';
  private readonly server = createServer(async (request, response) => {
    const raw = await text(request).catch(() => undefined);
    if (!raw) return;
    const { mood } = this;
    const reply = this.handle(JSON.parse(raw), mood, request.headers);
    if (mood !== 'hangs')
      response
        .writeHead(mood === 'well' ? 200 : 500)
        .end(JSON.stringify(mood === 'well' ? reply : {}));
  });

  protected abstract handle(body: any, mood: Mood, headers: any): object;

  async start() {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}/`;
  }

  stop() {
    this.server.close().closeAllConnections();
  }
}

/** Unlike a careful provider, it builds another server each time that a launch key is repeated. */
export class MoodyProvider extends Moody {
  readonly machines: Machine[] = [];

  protected handle({ action, id, groupId, launchKey, name }: any, mood: Mood) {
    if (mood === 'fails') return {};
    const view = (machine: Machine) => ({
      ...machine,
      address: '127.0.0.1',
      state: Date.now() - machine.launchedAt > 300 ? 'running' : 'building',
    });
    const alive = this.machines.filter(({ retiredAt }) => !retiredAt);
    if (action === 'list') return { servers: alive.map(view) };
    if (action === 'launch') {
      const machine = {
        id: `machine-${this.machines.length}`,
        groupId,
        launchKey,
        name,
        launchedAt: Date.now(),
      };
      this.machines.push(machine);
      return { server: view(machine) };
    }
    for (const machine of alive) if (machine.id === id) machine.retiredAt = Date.now();
    return {};
  }
}

export class MoodyReceiver extends Moody {
  readonly receipts: Receipt[] = [];

  protected handle({ alarm_id: alarmId, message }: any, mood: Mood, headers: any) {
    this.receipts.push({
      alarmId,
      reason: message,
      deliveryId: headers['webhook-id'],
      isAccepted: mood === 'well',
    });
    return {};
  }
}
