// Builds a commit from git history into a folder, unless that is there: node build-release.mjs COMMIT FOLDER
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const [commit, folder] = process.argv.slice(2);

const run = (cwd, file, ...args) => execFileSync(file, args, { cwd, stdio: ['ignore', 2, 2] });
const lockFileOf = (root) => readFileSync(join(root, 'package-lock.json'), 'utf8');

/** Where hard links cannot be made, the build installs from the release's lock file instead. */
function linkDependencies(root) {
  const target = join(root, 'node_modules');
  try {
    run(ROOT, 'cp', '-al', 'node_modules', target);
  } catch {
    rmSync(target, { recursive: true, force: true });
  }
}

if (!existsSync(folder)) {
  mkdirSync(dirname(folder), { recursive: true });
  // In a draft folder, so that an interrupted build is not taken for a whole one.
  const draft = mkdtempSync(`${folder}.`);
  try {
    run(ROOT, 'git', 'archive', '--output', join(draft, 'source.tar'), commit);
    run(draft, 'tar', '-xf', 'source.tar');
    if (lockFileOf(draft) === lockFileOf(ROOT)) linkDependencies(draft);
    run(draft, process.execPath, 'scripts/ensure-built.mjs');
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}
