import { Module } from '@nestjs/common';
import { AdminModule } from '#admin/admin.module';
import { IdentityModule } from '#identity/identity.module';
import { ProvidersModule } from '#providers/providers.module';
import { AdminAccess } from './admin-access';
import { InstallationController } from './configuration.controller';
import { Hal } from './hal';
import { MonitoringController } from './monitoring.controller';
import { OwnMetrics, OwnMetricsController } from './own-metrics';
import { SessionController } from './session.controller';
import { TenantsController } from './tenants.controller';
import { TokensController } from './tokens.controller';
import { UsersController } from './users.controller';

@Module({
  imports: [AdminModule, IdentityModule, ProvidersModule],
  controllers: [
    SessionController,
    InstallationController,
    TenantsController,
    UsersController,
    TokensController,
    MonitoringController,
    OwnMetricsController,
  ],
  providers: [AdminAccess, Hal, OwnMetrics],
  exports: [AdminAccess],
})
export class AdminApiModule {}
