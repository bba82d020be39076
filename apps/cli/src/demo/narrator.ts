import type { Response } from '#api/autoscale/views';
import type { Response as MonascaResponse } from '#api/monasca/views';
import type { ApiClient } from '../api-client';

export interface Scene {
  active: number;
  /** As many servers as desired are active, and there are no others. */
  isSteady: boolean;
  /** By the alarm's name. */
  alarms: Map<string, string>;
  url?: string;
}

const SERVER_NEWS: Record<string, string> = {
  active: 'is on the load balancer and serving',
  draining: 'is draining',
};

/** Tells what has changed, from nothing but the public APIs. */
export class Narrator {
  private readonly startedAt = Date.now();
  private readonly told = new Set<string>();
  private alarms = new Map<string, string>();
  private servers = new Map<string, string>();

  constructor(
    private readonly api: ApiClient,
    private readonly groupPath: string,
  ) {}

  say(topic: string, text: string): void {
    const seconds = Math.floor((Date.now() - this.startedAt) / 1000);
    const clock = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
    console.log(`${clock}  ${topic.padEnd(8)}  ${text}`);
  }

  async look(): Promise<Scene> {
    // Effects are read before their causes, so that no cause is told after its effect.
    const { servers, loadBalancers } = await this.api.get<Response<'serverList'>>(
      `${this.groupPath}/servers`,
    );
    const { group } = await this.api.get<Response<'groupState'>>(`${this.groupPath}/state`);
    const { decisions } = await this.api.get<Response<'decisionList'>>(
      `${this.groupPath}/decisions`,
    );
    const { elements } = await this.api.get<{ elements: MonascaResponse<'alarm'>[] }>(
      '/v2.0/alarms',
    );
    if (group.errors) throw new Error(`The group is in ERROR: ${group.errors[0]?.message}`);

    await this.tellOfAlarms(elements);
    for (const { id, message } of decisions.reverse()) {
      if (!this.told.has(id)) this.say('decision', message);
      this.told.add(id);
    }
    this.tellOfServers(servers);
    const active = servers.filter(({ status }) => status === 'active').length;
    const isSteady = active === group.desiredCapacity && active === servers.length;
    return { active, isSteady, alarms: this.alarms, url: loadBalancers[0]?.url ?? undefined };
  }

  private async tellOfAlarms(alarms: MonascaResponse<'alarm'>[]): Promise<void> {
    for (const {
      id,
      state,
      alarm_definition: { name },
    } of alarms) {
      const before = this.alarms.get(name);
      if (state === before || (state !== 'ALARM' && before !== 'ALARM')) continue;
      const history = await this.api.get<{ elements: MonascaResponse<'transition'>[] }>(
        `/v2.0/alarms/${id}/state-history`,
      );
      const value = history.elements
        .findLast((each) => each.new_state === state)
        ?.sub_alarms[0]?.current_values.at(-1);
      const detail =
        value === undefined ? '' : `: the servers report ${Math.round(value)}% utilization`;
      this.say('alarm', `"${name}" is now ${state}${detail}.`);
    }
    this.alarms = new Map(alarms.map((alarm) => [alarm.alarm_definition.name, alarm.state]));
  }

  private tellOfServers(servers: Response<'server'>[]): void {
    const now = new Map(servers.map(({ name, status }) => [name, status]));
    for (const [name, status] of now) {
      const news = SERVER_NEWS[status];
      if (news && status !== this.servers.get(name)) this.say('server', `${name} ${news}.`);
    }
    for (const name of this.servers.keys()) {
      if (!now.has(name)) this.say('server', `${name} has drained and is gone.`);
    }
    this.servers = now;
  }
}
