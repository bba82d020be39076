import { join } from 'node:path';
import { loadSettings } from '#platform/config/load-settings';
import { cleanEnv, Command, ROOT } from '../support/command';

/** Every release that today's code must upgrade from. A new release adds a line. */
export const RELEASES = [{ version: '0.1.0', commit: 'c81fb876ed65ea538f830103fa8bd7e4ae785d47' }];

/** Enough for an install and a build on a busy machine. */
export const BUILD_TIMEOUT_MS = 900_000;

/** A built copy of Headroom. */
export class Build {
  static readonly today = new Build(ROOT);

  constructor(readonly root: string) {}

  /** Builds the commit from git history, once for each machine. */
  static async of(commit: string) {
    const root = join(loadSettings(cleanEnv()).cacheDir, 'releases', commit);
    const args = ['scripts/build-release.mjs', commit, root];
    await new Command(process.execPath, args, { cwd: ROOT }).succeeds();
    return new Build(root);
  }

  command(args: string[], env: NodeJS.ProcessEnv = {}) {
    return new Command(process.execPath, [join(this.root, 'bin/headroom.js'), ...args], { env });
  }
}
