import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { request } from 'undici';
import { waitUntil } from '#platform/host/wait-until';

/** The programs, listeners and temporary files of one run, which all end with it. */
export class Rig {
  private readonly undos: (() => unknown)[] = [];

  private constructor(readonly folder: string) {}

  static async use<Result>(work: (rig: Rig) => Promise<Result>): Promise<Result> {
    const rig = new Rig(await mkdtemp(join(tmpdir(), 'headroom-bench-')));
    try {
      return await work(rig);
    } finally {
      for (const undo of rig.undos.reverse()) await undo();
      await rm(rig.folder, { recursive: true, force: true });
    }
  }

  onEnd(undo: () => unknown): void {
    this.undos.push(undo);
  }

  /** Resolves once the URL answers well. */
  async launch(
    [file = '', ...args]: string[],
    readyUrl: string,
    env: Record<string, string> = {},
  ): Promise<ChildProcess> {
    const child = spawn(file, args, {
      cwd: this.folder,
      env: { PATH: process.env.PATH, HOME: process.env.HOME, ...env },
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    let lastWords = '';
    child.stderr.on(
      'data',
      (chunk: Buffer) => (lastWords = (lastWords + chunk.toString()).slice(-2000)),
    );
    await once(child, 'spawn');
    const ended = once(child, 'exit');
    this.onEnd(() => child.kill('SIGINT') && ended);

    const isReady = (): Promise<boolean> =>
      fetch(readyUrl).then(
        ({ ok }) => ok,
        () => false,
      );
    await waitUntil(() => child.exitCode !== null || isReady(), 120_000);
    if (!(await isReady())) throw new Error(`${file} did not start: ${lastWords}`);
    return child;
  }
}

/** The same client for every contender. Returns the body. */
export async function send(
  url: string,
  body?: string | Uint8Array,
  headers: Record<string, string> = {},
): Promise<string> {
  const response = await request(url, {
    method: body === undefined ? 'GET' : 'POST',
    body,
    headers,
  });
  const text = await response.body.text();
  if (response.statusCode >= 300)
    throw new Error(`${url} answered ${response.statusCode}: ${text.slice(0, 300)}`);
  return text;
}
