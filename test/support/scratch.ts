import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Makes temporary folders, which are removed when the file's tests end. */
export function scratchFolders() {
  const root = mkdtempSync(join(tmpdir(), 'headroom-scratch-'));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return () => mkdtempSync(join(root, 'folder-'));
}
