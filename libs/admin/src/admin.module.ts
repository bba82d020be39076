import { Module } from '@nestjs/common';
import { IdentityModule } from '#identity/identity.module';
import { AuditLog } from './audit-log';
import { CredentialService } from './credential.service';
import { Holds } from './holds';
import { Monitor } from './monitor';
import { TenantService } from './tenant.service';
import { UserService } from './user.service';

const services = [AuditLog, CredentialService, Holds, Monitor, TenantService, UserService];

@Module({ imports: [IdentityModule], providers: services, exports: services })
export class AdminModule {}
