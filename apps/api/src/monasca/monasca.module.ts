import { Module } from '@nestjs/common';
import { AlarmsModule } from '#alarms/alarms.module';
import { NotificationsModule } from '#notifications/notifications.module';
import { AlarmsController } from './alarms.controller';
import { DefinitionsController } from './definitions.controller';
import { HistoryController } from './history.controller';
import { Lists } from './lists';
import { MethodsController } from './methods.controller';
import { MetricsController } from './metrics.controller';
import { MonascaViews } from './views';

@Module({
  imports: [AlarmsModule, NotificationsModule],
  controllers: [
    MetricsController,
    DefinitionsController,
    AlarmsController,
    HistoryController,
    MethodsController,
  ],
  providers: [Lists, MonascaViews],
})
export class MonascaApiModule {}
