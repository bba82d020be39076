import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { ApiClient } from '#cli/api-client';
import { credentialsPath, type Credentials } from '#cli/credentials';

const BIN = join(__dirname, '../../bin/headroom.js');

/** A `headroom start` on default settings, in a temporary folder. */
export class Subject {
  private child?: ChildProcess;

  private constructor(readonly dataDir: string) {}

  static async use(work: (subject: Subject) => Promise<void>): Promise<void> {
    const subject = new Subject(await mkdtemp(join(tmpdir(), 'headroom-bench-')));
    try {
      await work(subject);
    } finally {
      await subject.stop();
      await rm(subject.dataDir, { recursive: true, force: true });
    }
  }

  async start(): Promise<ApiClient> {
    const env = {
      PATH: process.env.PATH,
      HOME: process.env.HOME,
      HEADROOM_DATA_DIR: this.dataDir,
      HEADROOM_PORT: '0',
      HEADROOM_LOG_LEVEL: 'warn',
    };
    const child = spawn(process.execPath, [BIN, 'start'], {
      env,
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    this.child = child;
    for await (const line of createInterface(child.stdout)) {
      if (!line.includes('is ready')) continue;
      return new ApiClient(
        JSON.parse(await readFile(credentialsPath(this.dataDir), 'utf8')) as Credentials,
      );
    }
    throw new Error('Headroom did not start');
  }

  async stop(): Promise<void> {
    if (this.child?.kill('SIGINT')) await once(this.child, 'exit');
    this.child = undefined;
  }
}
