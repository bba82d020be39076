import { Module } from '@nestjs/common';
import { AlarmBacktestService } from './alarm-backtest.service';
import { BacktestSlots } from './backtest-slots';
import { GroupBacktestService } from './group-backtest.service';
import { StoredHistory } from './stored-history';

const services = [AlarmBacktestService, GroupBacktestService];

@Module({ providers: [...services, BacktestSlots, StoredHistory], exports: services })
export class BacktestModule {}
