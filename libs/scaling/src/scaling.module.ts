import { Module } from '@nestjs/common';
import { ProvidersModule } from '#providers/providers.module';
import { DecisionLog } from './decision-log';
import { GroupService } from './group.service';
import { PlacementService } from './placement.service';
import { PolicyService } from './policy.service';
import { ServerService } from './server.service';
import { Decider } from './triggers/decider';
import { ExecutionService } from './triggers/execution.service';
import { WebhookService } from './webhook.service';

const services = [
  Decider,
  DecisionLog,
  ExecutionService,
  GroupService,
  PolicyService,
  ServerService,
  WebhookService,
];

@Module({
  imports: [ProvidersModule],
  providers: [...services, PlacementService],
  exports: services,
})
export class ScalingModule {}
