import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Client } from 'pg';
import type { Response } from '#api/autoscale/views';
import { ApiClient } from '#cli/api-client';
import { type Credentials, credentialsPath } from '#cli/credentials';
import { EmbeddedPostgres } from '#cli/embedded/postgres';
import { loadSettings } from '#platform/config/load-settings';
import { freePort, LOOPBACK } from '#platform/host/ports';
import { waitUntil } from '#platform/host/wait-until';
import { PACKAGE_ROOT } from '#platform/version';
import type { Reading, Store } from './points';
import { Rig, send } from './rig';

export const BIN = join(PACKAGE_ROOT, 'bin/headroom.js');

/** A `headroom start`, on default settings but for those given. */
export class Subject implements Store {
  private constructor(
    readonly api: ApiClient,
    readonly database: Client,
    readonly pid: number,
  ) {}

  static async start(rig: Rig, settings: Record<string, string> = {}): Promise<Subject> {
    const [dataDir, port] = [join(rig.folder, 'headroom'), await freePort()];
    const env = { HEADROOM_DATA_DIR: dataDir, HEADROOM_PORT: String(port), ...settings };
    const profiling = process.env.PROFILE
      ? ['--cpu-prof', `--cpu-prof-dir=${process.env.PROFILE}`]
      : [];
    const { pid = 0 } = await rig.launch(
      [process.execPath, ...profiling, BIN, 'start'],
      `http://${LOOPBACK}:${port}/readyz`,
      env,
    );

    const postgres = new EmbeddedPostgres(loadSettings(env));
    await postgres.attach();
    const database = new Client(postgres.url);
    await database.connect();
    rig.onEnd(() => database.end());
    return new Subject(
      new ApiClient(JSON.parse(await readFile(credentialsPath(dataDir), 'utf8')) as Credentials),
      database,
      pid,
    );
  }

  get headers(): Record<string, string> {
    return { 'x-auth-token': this.api.access.token, 'content-type': 'application/json' };
  }

  encode(readings: Reading[]): Uint8Array {
    return Buffer.from(
      JSON.stringify(
        readings.map(({ hostname, name = 'cpu', ...point }) => ({
          name,
          dimensions: { hostname, service: 'web' },
          ...point,
        })),
      ),
    );
  }

  write(body: string | Uint8Array): Promise<string> {
    return send(`${this.api.access.url}/v2.0/metrics`, body, this.headers);
  }

  /** An alarm for each host, which calls the address on entering the states. */
  async watch(expression: string, address?: string, states = ['alarm']): Promise<void> {
    const method =
      address &&
      (await this.api.post<{ id: string }>('/v2.0/notification-methods', {
        name: expression,
        type: 'WEBHOOK',
        address,
      }));
    const actions = method
      ? Object.fromEntries(states.map((state) => [`${state}_actions`, [method.id]]))
      : {};
    await this.api.post('/v2.0/alarm-definitions', {
      name: expression,
      expression,
      match_by: ['hostname'],
      ...actions,
    });
  }

  async createGroup(
    name: string,
    provider: string,
    minEntities: number,
    policy: object,
  ): Promise<Response<'manifest'>['group']> {
    const { group } = await this.api.post<Response<'manifest'>>(this.api.groupsPath, {
      groupConfiguration: { name, minEntities, cooldown: 0 },
      launchConfiguration: {
        type: 'launch_server',
        args: { provider, server: { imageRef: 'image', flavorRef: 'small' } },
      },
      scalingPolicies: [{ name: 'policy', cooldown: 0, ...policy }],
    });
    return group;
  }

  async number(query: string): Promise<number> {
    const { rows } = await this.database.query<[string]>({ text: query, rowMode: 'array' });
    return Number(rows[0]?.[0]);
  }

  /** Until a query for a count gives none. */
  async runsOutOf(source: string): Promise<void> {
    if (
      !(await waitUntil(
        async () => (await this.number(`SELECT count(*) FROM ${source}`)) === 0,
        600_000,
        500,
      ))
    )
      throw new Error(`There are still ${source}`);
  }
}
