import { mkdir, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import { messageOf, StartupError } from '#platform/errors';
import { readFileIfAny, writePrivateFile } from '#platform/host/files';
import type { Access } from '../api-client';

const stored = z.object({ url: z.string(), tenantId: z.string(), token: z.string() });

function loginPath(): string {
  return join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'headroom/login.json');
}

export async function readLogin(): Promise<Access | undefined> {
  try {
    const text = await readFileIfAny(loginPath());
    return text === undefined ? undefined : stored.parse(JSON.parse(text));
  } catch {
    throw new StartupError(
      `Cannot read ${loginPath()}. Run "headroom login" or "headroom logout".`,
    );
  }
}

export async function saveLogin(access: Access): Promise<void> {
  try {
    await mkdir(dirname(loginPath()), { recursive: true, mode: 0o700 });
    await writePrivateFile(loginPath(), `${JSON.stringify(access, null, 2)}\n`);
  } catch (error) {
    throw new StartupError(`Cannot save the login: ${messageOf(error)}`);
  }
}

export function forgetLogin(): Promise<void> {
  return rm(loginPath(), { force: true });
}
