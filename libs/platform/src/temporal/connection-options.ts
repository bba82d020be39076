import { readFileSync } from 'node:fs';
import type { TLSConfig } from '@temporalio/client';
import { type Settings, variableName } from '../config/settings';
import { messageOf, StartupError } from '../errors';

export interface TemporalAccess {
  address?: string;
  tls?: TLSConfig;
  apiKey?: string;
}

/** For the client and the worker alike. Any TLS setting, or an API key, turns TLS on. */
export function temporalAccess(settings: Settings): TemporalAccess {
  const {
    temporalAddress: address,
    temporalApiKey: apiKey,
    temporalTlsServerName: serverNameOverride,
  } = settings;
  const read = (
    key: 'temporalTlsCa' | 'temporalTlsCert' | 'temporalTlsKey',
  ): Buffer | undefined => {
    try {
      return settings[key] === undefined ? undefined : readFileSync(settings[key]);
    } catch (error) {
      throw new StartupError(`Bad setting: ${variableName(key)}: ${messageOf(error)}`);
    }
  };
  const [serverRootCACertificate, crt, key] = [
    read('temporalTlsCa'),
    read('temporalTlsCert'),
    read('temporalTlsKey'),
  ];
  if (!crt !== !key)
    throw new StartupError(
      'Bad setting: HEADROOM_TEMPORAL_TLS_CERT and HEADROOM_TEMPORAL_TLS_KEY go together',
    );

  const isSecure = [
    settings.temporalTls,
    apiKey,
    serverNameOverride,
    serverRootCACertificate,
    crt,
  ].some(Boolean);
  const clientCertPair = crt && key && { crt, key };
  return {
    address,
    apiKey,
    tls: isSecure ? { serverNameOverride, serverRootCACertificate, clientCertPair } : undefined,
  };
}
