import { Module } from '@nestjs/common';
import { MetricsModule } from '#metrics/metrics.module';
import { ScalingModule } from '#scaling/scaling.module';
import { AlarmBacktestService } from './alarms/alarm-backtest.service';
import { GroupBacktestService } from './groups/group-backtest.service';
import { StoredHistory } from './history/stored-history';
import { BacktestSlots } from './runs/backtest-slots';

const services = [AlarmBacktestService, GroupBacktestService];

@Module({
  imports: [MetricsModule, ScalingModule],
  providers: [...services, BacktestSlots, StoredHistory],
  exports: services,
})
export class BacktestModule {}
