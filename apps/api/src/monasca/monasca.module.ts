import { Module } from '@nestjs/common';
import { AlarmsModule } from '#alarms/alarms.module';
import { BacktestModule } from '#backtest/backtest.module';
import { CollectorsModule } from '#collectors/collectors.module';
import { MetricsModule } from '#metrics/metrics.module';
import { NotificationsModule } from '#notifications/notifications.module';
import { ScalingModule } from '#scaling/scaling.module';
import { DiscoveryController } from '../prometheus/discovery.controller';
import { RemoteWriteController } from '../prometheus/remote-write.controller';
import { AlarmBacktestController } from './alarm-backtest.controller';
import { AlarmsController } from './alarms.controller';
import { DefinitionsController } from './definitions.controller';
import { DeliveriesController } from './deliveries.controller';
import { ExplanationController } from './explanation.controller';
import { HistoryController } from './history.controller';
import { Lists } from './lists';
import { MeasurementsController } from './measurements.controller';
import { MethodsController } from './methods.controller';
import { MetricsController } from './metrics.controller';
import { QueriesController } from './queries.controller';
import { SilencesController } from './silences.controller';
import { VersionsController } from './versions.controller';
import { MonascaViews } from './views';

@Module({
  imports: [
    AlarmsModule,
    BacktestModule,
    CollectorsModule,
    MetricsModule,
    NotificationsModule,
    ScalingModule,
  ],
  controllers: [
    VersionsController,
    MetricsController,
    MeasurementsController,
    DefinitionsController,
    AlarmBacktestController,
    ExplanationController,
    AlarmsController,
    HistoryController,
    MethodsController,
    DeliveriesController,
    SilencesController,
    QueriesController,
    RemoteWriteController,
    DiscoveryController,
  ],
  providers: [Lists, MonascaViews],
})
export class MonascaApiModule {}
