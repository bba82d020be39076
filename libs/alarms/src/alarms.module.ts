import { Module } from '@nestjs/common';
import { MetricsModule } from '#metrics/metrics.module';
import { NotificationsModule } from '#notifications/notifications.module';
import { AlarmCounter } from './alarms/alarm-count.store';
import { AlarmService } from './alarms/alarm.service';
import { DefinitionCache } from './definitions/definition-cache';
import { DefinitionService } from './definitions/definition.service';
import { Evaluator } from './evaluation/evaluator';
import { MetricIntake } from './evaluation/metric-intake';
import { ReadingLoader } from './evaluation/reading-loader';
import { WindowCloser } from './evaluation/window-closer';
import { AlarmExplainer } from './explanation/alarm-explainer';
import { LoopEvaluator } from './loops/loop-evaluator';
import { LoopSupervisor } from './loops/loop-supervisor';
import { Binder } from './members/binder';
import { MemberService } from './members/member.service';
import { HistoryService } from './transitions/history.store';
import { TransitionRecorder } from './transitions/transition-recorder';

const services = [
  AlarmCounter,
  AlarmExplainer,
  AlarmService,
  DefinitionService,
  HistoryService,
  LoopEvaluator,
  LoopSupervisor,
  MemberService,
  MetricIntake,
  TransitionRecorder,
  WindowCloser,
];

@Module({
  imports: [MetricsModule, NotificationsModule],
  providers: [...services, Binder, DefinitionCache, Evaluator, ReadingLoader],
  exports: services,
})
export class AlarmsModule {}
