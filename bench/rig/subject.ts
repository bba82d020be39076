import { randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Client } from 'pg';
import type { Response } from '#api/autoscale/views';
import { ApiClient } from '#cli/api-client';
import { type Credentials, credentialsPath } from '#cli/credentials';
import { EmbeddedPostgres } from '#cli/embedded/postgres';
import { loadSettings } from '#platform/config/load-settings';
import { packedBefore } from '#metrics/packing/packer';
import { freePort, LOOPBACK } from '#platform/host/ports';
import { waitUntil } from '#platform/host/wait-until';
import { digestOf, newSecret } from '#platform/secrets';
import { PACKAGE_ROOT } from '#platform/version';
import type { Reading, Store } from './points';
import { remoteWriteTo } from './remote-write';
import { Rig, send } from './rig';
import { usageOf } from './usage';

export const BIN = join(PACKAGE_ROOT, 'bin/headroom.js');

/** A `headroom start`, on default settings but for those given. */
export class Subject implements Store {
  private constructor(
    readonly api: ApiClient,
    readonly database: Client,
    readonly pid: number,
    /** For other processes of the same installation. */
    private readonly env: Record<string, string>,
  ) {}

  static async start(rig: Rig, settings: Record<string, string> = {}, bin = BIN): Promise<Subject> {
    const [dataDir, port] = [join(rig.folder, 'headroom'), await freePort()];
    const env = { HEADROOM_DATA_DIR: dataDir, HEADROOM_PORT: String(port), ...settings };
    const profiling =
      process.env.PROFILE && bin === BIN
        ? ['--cpu-prof', `--cpu-prof-dir=${process.env.PROFILE}`]
        : [];
    const { pid = 0 } = await rig.launch(
      [process.execPath, ...profiling, bin, 'start'],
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
      { ...env, DATABASE_URL: postgres.url },
    );
  }

  /** The same installation, as a new tenant sees it. */
  async addTenant(): Promise<Subject> {
    const [tenantId, token] = [randomUUID(), newSecret()];
    await this.database.query(
      `WITH tenant AS (INSERT INTO tenants (id, name) VALUES ($1, $1)),
         owner AS (INSERT INTO users (id, tenant_id, name, roles) VALUES ($2, $1, $1, '{monasca-user}'))
       INSERT INTO tokens (id, digest, tenant_id, user_id, label) VALUES ($2, $3, $1, $2, 'benchmark')`,
      [tenantId, randomUUID(), digestOf(token)],
    );
    return new Subject(
      new ApiClient({ ...this.api.access, tenantId, token }),
      this.database,
      this.pid,
      this.env,
    );
  }

  /** A `headroom worker` beside it. Returns its process id. */
  async addWorker(rig: Rig): Promise<number> {
    const temporal = usageOf(this.pid).find(({ program }) => program.includes('temporal'));
    const words = (await readFile(`/proc/${temporal?.pid}/cmdline`, 'utf8')).split('\0');
    const env = {
      ...this.env,
      TEMPORAL_ADDRESS: `${LOOPBACK}:${words[words.indexOf('--port') + 1]}`,
    };
    const workers = await this.number('SELECT count(*) FROM workers');
    const { pid = 0 } = await rig.launch(
      [process.execPath, BIN, 'worker'],
      `${this.api.access.url}/readyz`,
      env,
    );
    if (
      !(await waitUntil(
        async () => (await this.number('SELECT count(*) FROM workers')) > workers,
        60_000,
      ))
    )
      throw new Error('The second worker did not start');
    return pid;
  }

  get remoteWrite(): Store {
    return remoteWriteTo(`${this.api.access.url}/prometheus/api/v1/write`, this.headers);
  }

  /** Waits for the packer, and then does what autovacuum would. */
  async settles(): Promise<void> {
    await this.runsOutOf(`measurement_batches WHERE last_ts < ${packedBefore(Date.now())}`);
    await this.database.query('VACUUM ANALYZE');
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
  async runsOutOf(source: string, withinMs = 600_000): Promise<void> {
    if (
      !(await waitUntil(
        async () => (await this.number(`SELECT count(*) FROM ${source}`)) === 0,
        withinMs,
        Math.max(500, withinMs / 1000),
      ))
    )
      throw new Error(`There are still ${source}`);
  }
}
