import { Module } from '@nestjs/common';
import { ProvidersModule } from '#providers/providers.module';
import { CapacityHistory } from './capacity-history';
import { DecisionLog } from './decision-log';
import { GroupOverview } from './group-overview';
import { GroupService } from './group.service';
import { PlacementService } from './placement.service';
import { PolicyService } from './policy.service';
import { RefreshService } from './refresh/refresh.service';
import { Refresher } from './refresh/refresher';
import { ServerService } from './server.service';
import { Tracker } from './tracking/tracker';
import { Decider } from './triggers/decider';
import { ExecutionService } from './triggers/execution.service';
import { WebhookService } from './webhook.service';

const services = [
  CapacityHistory,
  PlacementService,
  Refresher,
  RefreshService,
  Tracker,
  Decider,
  DecisionLog,
  ExecutionService,
  GroupOverview,
  GroupService,
  PolicyService,
  ServerService,
  WebhookService,
];

@Module({
  imports: [ProvidersModule],
  providers: services,
  exports: services,
})
export class ScalingModule {}
