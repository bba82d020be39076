import type { Settings } from './settings';

const WILDCARD_HOSTS = new Set(['0.0.0.0', '::']);

/** The API as seen from this machine, past any proxy. */
export function localUrl({
  host: listened,
  port,
  tlsCert,
}: Pick<Settings, 'host' | 'port' | 'tlsCert'>): string {
  const host = WILDCARD_HOSTS.has(listened) ? '127.0.0.1' : listened;
  return `${tlsCert ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${port}`;
}
