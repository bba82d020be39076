import { Module } from '@nestjs/common';
import { ScalingModule } from '#scaling/scaling.module';
import { CapabilityController } from './capability.controller';
import { ConfigurationController } from './configuration.controller';
import { GroupsController } from './groups.controller';
import { InsightController } from './insight.controller';
import { LimitsController } from './limits.controller';
import { PoliciesController } from './policies.controller';
import { RefreshController } from './refresh.controller';
import { ServersController } from './servers.controller';
import { AutoscaleViews } from './views';
import { WebhooksController } from './webhooks.controller';

@Module({
  imports: [ScalingModule],
  controllers: [
    GroupsController,
    ConfigurationController,
    ServersController,
    PoliciesController,
    WebhooksController,
    CapabilityController,
    LimitsController,
    RefreshController,
    InsightController,
  ],
  providers: [AutoscaleViews],
})
export class AutoscaleApiModule {}
