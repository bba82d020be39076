import { Module } from '@nestjs/common';
import { AlarmsModule } from '#alarms/alarms.module';
import { BacktestModule } from '#backtest/backtest.module';
import { MetricsModule } from '#metrics/metrics.module';
import { NotificationsModule } from '#notifications/notifications.module';
import { RemoteWriteController } from '../prometheus/remote-write.controller';
import { AlarmBacktestController } from './alarm-backtest.controller';
import { AlarmsController } from './alarms.controller';
import { DefinitionsController } from './definitions.controller';
import { DeliveriesController } from './deliveries.controller';
import { HistoryController } from './history.controller';
import { Lists } from './lists';
import { MeasurementsController } from './measurements.controller';
import { MethodsController } from './methods.controller';
import { MetricsController } from './metrics.controller';
import { SilencesController } from './silences.controller';
import { VersionsController } from './versions.controller';
import { MonascaViews } from './views';

@Module({
  imports: [AlarmsModule, BacktestModule, MetricsModule, NotificationsModule],
  controllers: [
    VersionsController,
    MetricsController,
    MeasurementsController,
    DefinitionsController,
    AlarmBacktestController,
    AlarmsController,
    HistoryController,
    MethodsController,
    DeliveriesController,
    SilencesController,
    RemoteWriteController,
  ],
  providers: [Lists, MonascaViews],
})
export class MonascaApiModule {}
