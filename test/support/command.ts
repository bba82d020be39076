import { spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { join } from 'node:path';

export const ROOT = join(__dirname, '../..');
export const BIN = join(ROOT, 'bin/headroom.js');

/** The developer's own settings must not reach a test's installation. */
export function cleanEnv(env: NodeJS.ProcessEnv = {}) {
  const kept = Object.entries(process.env).filter(
    ([name]) => !/^(HEADROOM_(?!TEMPORAL_CLI|CACHE_DIR)|DATABASE_URL|TEMPORAL_|OS_)/.test(name),
  );
  return { ...Object.fromEntries(kept), ...env };
}

/** A running program, with what it has printed. */
export class Command {
  stdout = '';
  stderr = '';
  readonly child: ChildProcess;
  readonly exited: Promise<number | null>;

  constructor(file: string, args: string[], options: SpawnOptions = {}) {
    this.child = spawn(file, args, {
      stdio: ['ignore', 'pipe', 'pipe'],
      ...options,
      env: cleanEnv(options.env),
    });
    this.child.stdout!.setEncoding('utf8').on('data', (chunk) => (this.stdout += chunk));
    this.child.stderr!.setEncoding('utf8').on('data', (chunk) => (this.stderr += chunk));
    this.exited = new Promise((resolve, reject) =>
      this.child.once('close', resolve).once('error', reject),
    );
  }

  static headroom(args: string[], env: NodeJS.ProcessEnv = {}, options: SpawnOptions = {}) {
    return new Command(process.execPath, [BIN, ...args], { ...options, env });
  }

  prints(text: string) {
    return new Promise<void>((resolve, reject) => {
      const check = () => this.stdout.includes(text) && resolve();
      this.child.stdout!.on('data', check);
      check();
      this.exited.then(
        () => reject(new Error(`It ended before "${text}":\n${this.stdout}${this.stderr}`)),
        reject,
      );
    });
  }

  /** Its standard output, once it has ended well. */
  async succeeds() {
    const code = await this.exited;
    if (code !== 0)
      throw new Error(
        `${this.child.spawnargs.join(' ')} gave ${code}:\n${this.stdout}${this.stderr}`,
      );
    return this.stdout;
  }

  stop(signal: NodeJS.Signals = 'SIGINT') {
    this.child.kill(signal);
    return this.exited;
  }
}
