import { setTimeout as sleep } from 'node:timers/promises';
import { chunks } from '#platform/rules/collections';

export const BATCH = 1000;
export const FEED_EVERY_MS = 30_000;
export const CALM = 10;
export const BREACH = 99;

export interface Reading {
  hostname: string;
  value: number;
  timestamp: number;
  name?: string;
}

/** Encoding is apart from sending, so that it can be kept out of the time. */
export interface Store<Body = string | Uint8Array> {
  encode(readings: Reading[]): Body;
  write(body: Body): Promise<unknown>;
}

export function hostsOf(count: number, prefix = 'host'): string[] {
  return Array.from({ length: count }, (_, index) => `${prefix}-${index}`);
}

export async function report(
  store: Store,
  hosts: string[],
  value: number,
  name?: string,
): Promise<void> {
  for (const batch of chunks(hosts, BATCH)) {
    const timestamp = Date.now();
    await store.write(
      store.encode(batch.map((hostname) => ({ hostname, value, timestamp, name }))),
    );
  }
}

/** Has every host report each 30 s while `work` runs, a batch at a time. `work` may take hosts out. */
export async function whileFeeding<Result>(
  store: Store,
  hosts: string[],
  work: (takeOut: (host: string) => void) => Promise<Result>,
): Promise<Result> {
  const [done, out] = [new AbortController(), new Set<string>()];
  const batches = chunks(hosts, BATCH);
  const feed = async (): Promise<void> => {
    for (let turn = 0, startedAt = Date.now(); !done.signal.aborted; turn++) {
      await report(
        store,
        (batches[turn % batches.length] ?? []).filter((host) => !out.has(host)),
        CALM,
      );
      const restMs = startedAt + ((turn + 1) * FEED_EVERY_MS) / batches.length - Date.now();
      await sleep(Math.max(0, restMs), undefined, { signal: done.signal }).catch(() => undefined);
    }
  };
  const [result] = await Promise.all([
    work((host) => out.add(host)).finally(() => done.abort()),
    feed(),
  ]);
  return result;
}
