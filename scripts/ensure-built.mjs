// Installs and builds what is missing or stale, so that each npm script works on a fresh clone.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const INSTALL_STAMP = 'node_modules/.headroom-lock';
const BUILD_STAMP = 'dist/.sources';

function digest(files) {
  const hash = createHash('sha256');
  for (const file of files) hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

const isStamped = (file, value) => existsSync(file) && readFileSync(file, 'utf8') === value;

function npm(...args) {
  const { status } = spawnSync('npm', [...args, '--global=false'], { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// npm builds a global git dependency on top of the very folder that it is installing into.
if (process.env.npm_config_global === 'true' && process.env._PACOTE_NO_PREPARE_) {
  console.error(
    'npm cannot build a git URL globally. Use: npm install --global "$(npm pack --silent <git URL>)"',
  );
  process.exit(1);
}

const lock = digest(['package-lock.json']);
const npmJustInstalled =
  process.env.npm_lifecycle_event === 'prepare' && existsSync('node_modules/.bin/nest');
if (!npmJustInstalled && !isStamped(INSTALL_STAMP, lock)) {
  console.error('Installing dependencies…');
  npm('ci', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund');
}
if (!isStamped(INSTALL_STAMP, lock)) writeFileSync(INSTALL_STAMP, lock);

const sources = ['apps', 'libs', 'workflows', 'bench']
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file)))
  .filter((file) => /\.(tsx?|mjs|css|html|svg)$/.test(file) && !file.endsWith('.spec.ts'))
  .sort();
const build = digest([...sources, 'package-lock.json', 'tsconfig.json', 'tsconfig.build.json']);
if (!isStamped(BUILD_STAMP, build)) {
  console.error('Building…');
  rmSync('dist', { recursive: true, force: true });
  npm('run', '--silent', 'build');
  writeFileSync(BUILD_STAMP, build);
}
