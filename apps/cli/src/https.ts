import { readFileSync, unwatchFile, watchFile } from 'node:fs';
import type { Server } from 'node:https';
import { createSecureContext } from 'node:tls';
import type { Exposure } from '#api/http/adapter';
import type { Settings } from '#platform/config/settings';
import { messageOf, StartupError } from '#platform/errors';
import type { Logger } from '#platform/logging';
import { isLoopbackHost } from '#platform/rules/outbound-address';

export function exposureOf(settings: Settings): Exposure {
  const https = readCertificate(settings);
  return {
    https,
    trustedProxies: settings.trustedProxies,
    isSecure: settings.publicUrl?.startsWith('https:') ?? !!https,
  };
}

function readCertificate({ tlsCert, tlsKey }: Settings): { cert: Buffer; key: Buffer } | undefined {
  if (!tlsCert && !tlsKey) return undefined;
  if (!tlsCert || !tlsKey)
    throw new StartupError('Bad setting: HEADROOM_TLS_CERT and HEADROOM_TLS_KEY go together');
  try {
    const pair = { cert: readFileSync(tlsCert), key: readFileSync(tlsKey) };
    createSecureContext(pair);
    return pair;
  } catch (error) {
    throw new StartupError(
      `Bad setting: HEADROOM_TLS_CERT and HEADROOM_TLS_KEY: ${messageOf(error)}`,
    );
  }
}

/** Takes up a renewed certificate without a restart. Returns the way to stop. */
export function followRenewals(server: Server, settings: Settings, log: Logger): () => void {
  const files = [settings.tlsCert, settings.tlsKey].filter((file) => file !== undefined);
  const reload = (): void => {
    try {
      server.setSecureContext({ ...readCertificate(settings) });
      log.info('Loaded a new certificate');
    } catch (error) {
      log.warn(`The old certificate stays in use. ${messageOf(error)}`);
    }
  };
  for (const file of files) watchFile(file, { interval: 2000, persistent: false }, reload);
  return () => files.forEach((file) => unwatchFile(file));
}

export function warnIfExposed(
  { host, tlsCert, trustedProxies, publicUrl }: Settings,
  log: Logger,
): void {
  if (isLoopbackHost(host)) return;
  if (!tlsCert && trustedProxies.length === 0) {
    log.warn(
      'Passwords and tokens cross the network in plain text. Set HEADROOM_TLS_CERT, or HEADROOM_TRUSTED_PROXIES behind a TLS proxy',
    );
  }
  if (!publicUrl) log.warn('Links may not work from other machines. Set HEADROOM_PUBLIC_URL');
}
