import { Module, type DynamicModule, type Type } from '@nestjs/common';
import { ProvidersModule } from '#providers/providers.module';
import { HealthWatcher } from '../health/health-watcher';
import { Converger } from './converger';
import { DriftSweeper } from './drift-sweeper';
import { Effector } from './effector';
import { Observer } from './observer';
import { RestartWatcher } from './restart-watcher';
import { DEPARTURE_LISTENER, ServerLedger, type DepartureListener } from './server-ledger';

@Module({})
export class ConvergenceModule {
  /** The listener is handed in, since alarms depend on scaling and not the other way round. */
  static telling(listener: Type<DepartureListener>): DynamicModule {
    const services = [Converger, DriftSweeper, HealthWatcher, RestartWatcher, ServerLedger];
    return {
      module: ConvergenceModule,
      imports: [ProvidersModule],
      providers: [
        ...services,
        Effector,
        Observer,
        { provide: DEPARTURE_LISTENER, useClass: listener },
      ],
      exports: services,
    };
  }
}
