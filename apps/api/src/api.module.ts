import { Module } from '@nestjs/common';
import { APP_FILTER, APP_GUARD } from '@nestjs/core';
import { AdminModule } from '#admin/admin.module';
import { IdentityModule } from '#identity/identity.module';
import { AdminApiModule } from './admin/admin-api.module';
import { AutoscaleApiModule } from './autoscale/autoscale.module';
import { HealthController } from './health.controller';
import { AccessGuard } from './http/access.guard';
import { AuditGuard } from './http/audit.guard';
import { BodyGuard } from './http/body.guard';
import { ErrorFilter } from './http/error.filter';
import { RateGuard } from './http/rate.guard';
import { TokensV2Controller } from './identity/tokens-v2.controller';
import { TokensV3Controller } from './identity/tokens-v3.controller';
import { MonascaApiModule } from './monasca/monasca.module';

@Module({
  imports: [AdminModule, IdentityModule, AutoscaleApiModule, MonascaApiModule, AdminApiModule],
  controllers: [HealthController, TokensV2Controller, TokensV3Controller],
  providers: [
    // They run in this order.
    ...[AccessGuard, RateGuard, BodyGuard, AuditGuard].map((useClass) => ({
      provide: APP_GUARD,
      useClass,
    })),
    { provide: APP_FILTER, useClass: ErrorFilter },
  ],
})
export class ApiModule {}
