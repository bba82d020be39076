import { type DynamicModule, Global, Module } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { PublicUrl } from './config/public-url';
import { SETTINGS, type Settings } from './config/settings';
import { Database } from './database/database';
import { Session } from './database/session';
import { Installation } from './installation/installation.entity';
import { LogControl } from './log-control';
import { LOGGER, type Logger } from './logging';
import { OutboundHttp } from './network/outbound-http';
import { useProxies } from './network/proxy-settings';
import { OutboxRow } from './outbox/outbox.entity';
import { Relay } from './outbox/relay';
import { RateLimiter } from './rate-limiter';
import { Readiness } from './readiness';
import { TemporalGateway } from './temporal/temporal-gateway';
import { Throttles } from './throttle';
import { WorkSlices } from './workers/work-slices';
import { WorkerPresence } from './workers/worker.entity';

export const PLATFORM_ENTITIES = [Installation, WorkerPresence, OutboxRow];

export interface PlatformParts {
  /** With the addresses of embedded services filled in. */
  settings: Settings;
  dataSource: DataSource;
  preparing?: DataSource;
  log: Logger;
}

@Global()
@Module({})
export class PlatformModule {
  static with({ settings, dataSource, preparing, log }: PlatformParts): DynamicModule {
    useProxies(settings, log);
    const providers = [
      { provide: SETTINGS, useValue: settings },
      { provide: LOGGER, useValue: log },
      { provide: DataSource, useValue: dataSource },
      { provide: Database, useValue: new Database(dataSource, preparing) },
      LogControl,
      OutboundHttp,
      PublicUrl,
      RateLimiter,
      Readiness,
      Relay,
      Session,
      TemporalGateway,
      Throttles,
      WorkSlices,
    ];
    return { module: PlatformModule, providers, exports: providers };
  }
}
