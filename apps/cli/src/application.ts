import type { Server } from 'node:https';
import type { AddressInfo } from 'node:net';
import { setFlagsFromString } from 'node:v8';
import { type INestApplicationContext, Module, type Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { ApiModule } from '#api/api.module';
import { createAdapter } from '#api/http/adapter';
import { setUpApi } from '#api/http/set-up';
import { SessionService } from '#identity/sessions/session.service';
import { FirstRunService } from '#identity/users/first-run.service';
import { IntakeMonitor } from '#metrics/intake/intake-monitor';
import { PublicUrl } from '#platform/config/public-url';
import type { Settings } from '#platform/config/settings';
import { codeOf } from '#platform/errors';
import { LogControl } from '#platform/log-control';
import type { Logger } from '#platform/logging';
import { PlatformModule } from '#platform/platform.module';
import { Drivers } from '#providers/drivers';
import { ServerLedger } from '#scaling/servers/server-ledger';
import { WorkerHost } from '#worker/worker-host';
import { WorkerModule } from '#worker/worker.module';
import {
  type Addresses,
  type Credentials,
  refreshCredentials,
  saveCredentials,
} from './credentials';
import { openDatabase } from './database';
import { exposureOf, followRenewals, warnIfExposed } from './https';
import type { Lifetime } from './lifetime';
import { cannotListen } from './listening';
import { unlockSecrets } from './secret-key';
import 'reflect-metadata';

export interface Parts {
  api: boolean;
  worker: boolean;
}

export interface Running extends Addresses {
  credentials?: Credentials;
  /** Signs the first user in to the console, once. */
  signInUrl?: string;
}

@Module({})
class HeadroomModule {}

const NEST_OPTIONS = { logger: false, abortOnError: false } as const;

/** Left to itself on a large machine, V8 lets garbage grow to three times the live heap. */
const HEAP_GROWTH = '--heap-growing-percent=50';

/** Runs the API, a worker or both, in this process, until the lifetime ends. */
export async function runApplication(
  parts: Parts,
  settings: Settings,
  log: Logger,
  lifetime: Lifetime,
): Promise<Running> {
  setFlagsFromString(HEAP_GROWTH);
  const { dataSource, preparing, applied } = await openDatabase(settings, log, lifetime);
  if (applied.length > 0) log.debug({ applied }, 'Migrated the database');
  await unlockSecrets(dataSource, settings);

  const roles: Type[] = [
    ...(parts.api ? [ApiModule] : []),
    ...(parts.worker ? [WorkerModule] : []),
  ];
  const root = {
    module: HeadroomModule,
    imports: [PlatformModule.with({ settings, dataSource, preparing, log }), ...roles],
  };

  const api = parts.api
    ? await NestFactory.create<NestFastifyApplication>(root, createAdapter(exposureOf(settings)), {
        ...NEST_OPTIONS,
        bodyParser: false,
      })
    : undefined;
  const app = api ?? (await NestFactory.createApplicationContext(root, NEST_OPTIONS));
  lifetime.onEnd(() => app.close());
  const { loop: logLevels } = app.get(LogControl);
  logLevels.start();
  lifetime.onEnd(() => logLevels.stop());
  if (!settings.shadow) {
    lifetime.onEnd(() => app.get(IntakeMonitor).stop());
    await app.get(IntakeMonitor).start(parts.api);
  }
  if (api) {
    await listen(api, settings);
    lifetime.onEnd(followRenewals(api.getHttpServer() as Server, settings, log));
    warnIfExposed(settings, log);
  }

  const addresses = { url: app.get(PublicUrl).base, temporalUi: settings.temporalUiUrl ?? null };
  if (api && !settings.shadow) {
    await app
      .get(FirstRunService)
      .createAccounts((accounts) =>
        saveCredentials(settings.dataDir, { ...addresses, ...accounts }),
      );
  }
  const credentials =
    api && !settings.shadow ? await refreshCredentials(settings.dataDir, addresses) : undefined;
  if (parts.worker) {
    // Workers that run apart may share a machine, and none of them owns its local servers.
    if (api) lifetime.onEnd(() => stopLocalServers(app));
    lifetime.onEnd(() => app.get(WorkerHost).stop());
    await app.get(WorkerHost).start((error) => lifetime.fail(error));
  }
  // An API that runs apart prints to a log, which is no place for it.
  const code =
    parts.worker && credentials && (await app.get(SessionService).issueCode(credentials.username));
  return {
    ...addresses,
    credentials,
    signInUrl: code ? `${addresses.url}/console/#code=${code}` : undefined,
  };
}

async function listen(api: NestFastifyApplication, settings: Settings): Promise<void> {
  setUpApi(api);
  await api.init();
  try {
    await api.listen(settings.port, settings.host);
  } catch (error) {
    throw cannotListen(settings, codeOf(error) ?? String(error));
  }
  api.get(PublicUrl).listeningOn((api.getHttpServer().address() as AddressInfo).port);
}

async function stopLocalServers(app: INestApplicationContext): Promise<void> {
  await app.get(ServerLedger).writeOff(await app.get(Drivers).stopLocalProcesses());
}
