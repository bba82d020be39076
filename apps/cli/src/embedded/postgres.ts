import { existsSync } from 'node:fs';
import { mkdir, readFile, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Settings } from '#platform/config/settings';
import { messageOf, StartupError } from '#platform/errors';
import { readFileIfAny, writePrivateFile } from '#platform/host/files';
import { acceptsConnections, freePort, LOOPBACK } from '#platform/host/ports';
import { identify } from '#platform/host/process-identity';
import type { Command } from '#platform/host/process-table';
import { newSecret } from '#platform/secrets';
import { companionPort } from './companion-port';
import type { ServicePlan } from './embedded-service';
import { findPostgresBinaries, findPostgresUser, type SystemUser } from './postgres-binaries';
import { run } from './run';

/** Beside the usual 5432, so that a system PostgreSQL that starts later still finds its port. */
const USUAL_PORT = 5433;
const USER = 'headroom';
const ENV = { PATH: process.env.PATH, LC_ALL: 'C' };

/** A real PostgreSQL in the data directory, on loopback, behind a random password. */
export class EmbeddedPostgres implements ServicePlan {
  private readonly home: string;
  private readonly cluster: string;
  private port = USUAL_PORT;
  private password = '';

  constructor(private readonly settings: Settings) {
    this.home = join(settings.dataDir, 'postgres');
    this.cluster = join(this.home, 'data');
  }

  get url(): string {
    return `postgres://${USER}:${this.password}@${LOOPBACK}:${this.port}/postgres?sslmode=disable`;
  }

  get exists(): boolean {
    return existsSync(this.cluster);
  }

  /** Takes the address of the server that another process runs here, if there is one. */
  async attach(): Promise<boolean> {
    const [pid, , , port] =
      (await readFileIfAny(join(this.cluster, 'postmaster.pid')))?.split('\n') ?? [];
    if (!port || !identify(Number(pid)) || !(await acceptsConnections(Number(port)))) return false;
    this.port = Number(port);
    this.password = await readFile(join(this.home, 'password'), 'utf8');
    return true;
  }

  async prepare(isRestart: boolean): Promise<Command> {
    const user = await findPostgresUser();
    const binaries = await findPostgresBinaries(this.settings.cacheDir, user);
    if (!this.exists) await this.initialize(binaries, user);
    else if (user && (await stat(this.cluster)).uid !== user.uid) await this.handOver(user);
    this.password = await readFile(join(this.home, 'password'), 'utf8');
    if (!isRestart) this.port = await freePort(companionPort(USUAL_PORT, this.settings.port));
    // Its server has ended, but PostgreSQL would believe any process that now has the same id.
    await rm(join(this.cluster, 'postmaster.pid'), { force: true });

    const parameters = {
      listen_addresses: LOOPBACK,
      port: this.port,
      unix_socket_directories: '',
      max_connections: this.settings.databasePoolSize + 80,
      // The detail of a failed write quotes the row, which may hold a secret.
      log_error_verbosity: 'terse',
      log_checkpoints: 'off',
    };
    const options = Object.entries(parameters).flatMap(([name, value]) => [
      '-c',
      `${name}=${value}`,
    ]);
    const argv = [join(binaries, 'postgres'), '-D', reachable(this.cluster, user), ...options];
    return { argv, env: ENV, cwd: this.cluster, user };
  }

  /** The eighth line of this file is what `pg_ctl` waits on too. */
  async isReady(): Promise<boolean> {
    const status = (await readFileIfAny(join(this.cluster, 'postmaster.pid')))?.split('\n')[7];
    return status?.trim() === 'ready';
  }

  /** In a draft folder, so that an interrupted first start leaves nothing half made. */
  private async initialize(binaries: string, user?: SystemUser): Promise<void> {
    await mkdir(this.home, { recursive: true, mode: 0o700 });
    const draft = join(this.home, `draft-${process.pid}`);
    await rm(draft, { recursive: true, force: true });
    await mkdir(draft, { mode: 0o700 });
    await writePrivateFile(join(this.home, 'password'), newSecret());
    if (user) await this.handOver(user);
    const options = [
      '--auth=scram-sha-256',
      '--pwfile=../password',
      '--encoding=UTF8',
      '--locale=C',
    ];
    try {
      const args = ['-D', reachable(draft, user), '-U', USER, ...options];
      await run(join(binaries, 'initdb'), args, { cwd: draft, env: ENV, ...user });
    } catch (error) {
      await rm(draft, { recursive: true, force: true });
      throw new StartupError(
        `Cannot create the embedded database in ${this.home}: ${messageOf(error)}`,
      );
    }
    await rename(draft, this.cluster);
  }

  private async handOver({ uid, gid }: SystemUser): Promise<void> {
    await run('chown', ['-R', `${uid}:${gid}`, this.home]);
  }
}

/**
 * The folder that a process is started in, as that process can name it. The folders above it may
 * be closed to its user, as root's home is; Linux's link to the working directory skips them.
 */
function reachable(workingDirectory: string, user?: SystemUser): string {
  return user && process.platform === 'linux' ? '/proc/self/cwd' : workingDirectory;
}
