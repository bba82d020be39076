import { Inject, Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { Mutex } from 'async-mutex';
import { Client } from 'pg';
import { BackgroundLoop } from '../background-loop';
import { SETTINGS, type Settings } from '../config/settings';
import { LOGGER, type Logger } from '../logging';
import { withUrl } from './connection-url';
import type { Sql } from './database';
import { connectionOptions, IDLE_TIMEOUT_SECONDS } from './idle-timeout';

const CHANNEL = 'headroom';
const KEEP_ALIVE_MS = (IDLE_TIMEOUT_SECONDS * 1000) / 6;

type Listener = (detail?: string) => void;

/** Wakes the listeners of a topic, in every process, when the transaction commits: once for each detail, if there are any. */
export async function announce(sql: Sql, topic: string): Promise<void> {
  await sql.query(announcing('$1'), [payloadsOf(topic)]);
}

/** SQL that does the same at the end of another statement, given the parameter that holds `payloadsOf`. */
export function announcing(parameter: string): string {
  return `SELECT pg_notify('${CHANNEL}', unnest(${parameter}::text[]))`;
}

export function payloadsOf(topic: string, details?: string[]): string[] {
  return details?.map((detail) => `${topic}\n${detail}`) ?? [topic];
}

/** This process's one lasting connection: it hears announcements and holds long locks. */
@Injectable()
export class Session implements OnApplicationShutdown {
  private readonly listeners = new Map<string, Set<Listener>>();
  private readonly locks = new Map<string, AbortController>();
  private readonly sharers = new Map<string, number>();
  private readonly led = new Set<string>();
  private readonly oneAtATime = new Mutex();
  private readonly keeper: BackgroundLoop;
  private client?: Client;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOGGER) log: Logger,
  ) {
    this.keeper = new BackgroundLoop('database listener', log, async () => {
      await this.query('SELECT 1');
      return KEEP_ALIVE_MS;
    });
  }

  /** The listener also runs after a reconnection, with no detail, since announcements may have been missed. */
  listen(topic: string, listener: Listener): () => void {
    this.keeper.start();
    const listeners = this.listeners.get(topic) ?? new Set();
    this.listeners.set(topic, listeners.add(listener));
    return () => {
      listeners.delete(listener);
      if (listeners.size === 0) this.listeners.delete(topic);
    };
  }

  /**
   * Runs `work` unless any process holds the lock, in which case the result is undefined.
   * A dead process frees its locks at once, and a frozen one after the idle timeout. The signal aborts if the lock is lost.
   */
  async exclusively<Result>(
    name: string,
    work: (lost: AbortSignal) => Promise<Result>,
  ): Promise<Result | undefined> {
    if (this.locks.has(name) || this.sharers.has(name)) return undefined;
    const lock = new AbortController();
    this.locks.set(name, lock);
    try {
      if (!(await this.callLock('pg_try_advisory_lock', name))) return undefined;
      try {
        return await work(lock.signal);
      } finally {
        await this.callLock('pg_advisory_unlock', name);
      }
    } finally {
      this.locks.delete(name);
    }
  }

  /** Like `exclusively`, but any number may share the lock. PostgreSQL does not keep one connection's locks apart, so this does. */
  async shared<Result>(name: string, work: () => Promise<Result>): Promise<Result | undefined> {
    if (this.locks.has(name)) return undefined;
    this.sharers.set(name, (this.sharers.get(name) ?? 0) + 1);
    try {
      if (!(await this.callLock('pg_try_advisory_lock_shared', name))) return undefined;
      try {
        return await work();
      } finally {
        await this.callLock('pg_advisory_unlock_shared', name);
      }
    } finally {
      const others = (this.sharers.get(name) ?? 1) - 1;
      if (others > 0) this.sharers.set(name, others);
      else this.sharers.delete(name);
    }
  }

  /** Whether this process is the one to do a standing job. It stays so while its connection lasts. */
  async leads(job: string): Promise<boolean> {
    if (!this.led.has(job) && (await this.callLock('pg_try_advisory_lock', job))) this.led.add(job);
    return this.led.has(job);
  }

  isLeading(job: string): boolean {
    return this.led.has(job);
  }

  async resign(job: string): Promise<void> {
    if (this.led.delete(job)) await this.callLock('pg_advisory_unlock', job);
  }

  /** Joins the named set of processes for as long as the connection lasts, and returns how many it has. */
  async countPeers(name: string): Promise<number> {
    if (!this.led.has(name) && (await this.callLock('pg_try_advisory_lock_shared', name)))
      this.led.add(name);
    const [row] = await this.query(
      `SELECT count(*)::int AS peers FROM pg_locks
       WHERE locktype = 'advisory' AND (classid::bigint << 32 | objid::bigint) = hashtextextended($1, 0)
         AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`,
      [name],
    );
    return Math.max(1, Number(row?.peers));
  }

  hasAnsweredWithin(ms: number): boolean {
    return this.keeper.hasSucceededWithin(ms);
  }

  async onApplicationShutdown(): Promise<void> {
    await this.keeper.stop();
    await this.client?.end();
  }

  private async callLock(call: string, name: string): Promise<boolean> {
    this.keeper.start();
    const [row] = await this.query(`SELECT ${call}(hashtextextended($1, 0)) AS done`, [name]);
    return row?.done === true;
  }

  private query(text: string, values: unknown[] = []): Promise<Record<string, unknown>[]> {
    return this.oneAtATime.runExclusive(async () => {
      const client = this.client ?? (await this.connect());
      try {
        return (await client.query<Record<string, unknown>>(text, values)).rows;
      } catch (error) {
        this.drop(client);
        throw error;
      }
    });
  }

  private async connect(): Promise<Client> {
    const client = new Client(
      withUrl(this.settings.databaseUrl ?? '', {
        application_name: 'headroom listener',
        connectionTimeoutMillis: 10_000,
        query_timeout: IDLE_TIMEOUT_SECONDS * 1000,
        ...connectionOptions({ idle_session_timeout: `${IDLE_TIMEOUT_SECONDS}s` }),
      }),
    );
    client.on('error', () => this.drop(client));
    client.on('notification', ({ payload = '' }) => {
      const [topic = '', detail] = payload.split('\n');
      this.listeners.get(topic)?.forEach((listener) => listener(detail));
    });
    await client.connect();
    await client.query(`LISTEN ${CHANNEL}`);
    this.client = client;
    for (const listeners of this.listeners.values()) listeners.forEach((listener) => listener());
    return client;
  }

  private drop(client: Client): void {
    if (this.client !== client) return;
    this.client = undefined;
    this.led.clear();
    for (const lock of this.locks.values()) lock.abort(new Error('The database connection broke'));
    client.end().catch(() => undefined);
    this.keeper.wake();
  }
}
