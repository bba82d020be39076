import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { loadSettings } from '#platform/config/load-settings';
import { PACKAGE_ROOT } from '#platform/version';

export const RELEASE = '0.1.0';
const COMMIT = 'c81fb876ed65ea538f830103fa8bd7e4ae785d47';

/** The `headroom` command of the release that today's code is compared with. It is built on first use. */
export function releaseBin(): string {
  const root = join(loadSettings({ HOME: process.env.HOME }).cacheDir, 'releases', COMMIT);
  execFileSync(process.execPath, [join(PACKAGE_ROOT, 'scripts/build-release.mjs'), COMMIT, root]);
  return join(root, 'bin/headroom.js');
}
