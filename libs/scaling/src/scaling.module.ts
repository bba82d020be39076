import { Module } from '@nestjs/common';
import { MetricsModule } from '#metrics/metrics.module';
import { ProvidersModule } from '#providers/providers.module';
import { CapacityHistory } from './capacity/capacity-history.store';
import { DecisionLog } from './decisions/decision-log';
import { Timeline } from './events/timeline';
import { GroupOverview } from './groups/group-overview';
import { GroupService } from './groups/group.service';
import { PlacementService } from './groups/placement.service';
import { SizeService } from './groups/size.service';
import { HookService } from './hooks/hook.service';
import { OperationService } from './operations/operation.service';
import { PolicyService } from './policies/policy.service';
import { RefreshService } from './refresh/refresh.service';
import { Refresher } from './refresh/refresher';
import { LogService } from './servers/log.service';
import { ServerService } from './servers/server.service';
import { DemandReader } from './tracking/demand-reader';
import { ForecastService } from './tracking/forecast.service';
import { HistoryReader } from './tracking/history-reader';
import { Tracker } from './tracking/tracker';
import { Decider } from './triggers/decider';
import { ExecutionService } from './triggers/execution.service';
import { WebhookService } from './webhooks/webhook.service';

const services = [
  CapacityHistory,
  PlacementService,
  Refresher,
  RefreshService,
  Tracker,
  HistoryReader,
  ForecastService,
  Decider,
  DecisionLog,
  ExecutionService,
  GroupOverview,
  GroupService,
  HookService,
  LogService,
  OperationService,
  PolicyService,
  ServerService,
  SizeService,
  Timeline,
  WebhookService,
];

@Module({
  imports: [MetricsModule, ProvidersModule],
  providers: [...services, DemandReader],
  exports: services,
})
export class ScalingModule {}
