import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** From the compiled file. */
export const PACKAGE_ROOT = join(__dirname, '../../../..');

const manifest = readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8');

export const VERSION = (JSON.parse(manifest) as { version: string }).version;
