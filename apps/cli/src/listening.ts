import type { Settings } from '#platform/config/settings';
import { StartupError } from '#platform/errors';

export function cannotListen({ host, port }: Settings, code: string): StartupError {
  if (code === 'EADDRINUSE') {
    return new StartupError(
      `Port ${port} on ${host} is already in use. Stop what uses it, or set HEADROOM_PORT to another.`,
    );
  }
  const setting = code === 'EACCES' ? 'HEADROOM_PORT' : 'HEADROOM_HOST';
  return new StartupError(`Cannot listen on ${host}, port ${port} (${code}). Check ${setting}.`);
}
