import { Module } from '@nestjs/common';
import { APP_FILTER, APP_GUARD } from '@nestjs/core';
import { IdentityModule } from '#identity/identity.module';
import { AutoscaleApiModule } from './autoscale/autoscale.module';
import { HealthController } from './health.controller';
import { AccessGuard } from './http/access';
import { ErrorFilter } from './http/error.filter';
import { RateGuard } from './http/rate.guard';
import { TokensV2Controller } from './identity/tokens-v2.controller';
import { TokensV3Controller } from './identity/tokens-v3.controller';
import { MonascaApiModule } from './monasca/monasca.module';

@Module({
  imports: [IdentityModule, AutoscaleApiModule, MonascaApiModule],
  controllers: [HealthController, TokensV2Controller, TokensV3Controller],
  providers: [
    { provide: APP_GUARD, useClass: AccessGuard },
    { provide: APP_GUARD, useClass: RateGuard },
    { provide: APP_FILTER, useClass: ErrorFilter },
  ],
})
export class ApiModule {}
