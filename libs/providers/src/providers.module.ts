import { Module } from '@nestjs/common';
import { IdentityModule } from '#identity/identity.module';
import { Drivers } from './drivers';

@Module({ imports: [IdentityModule], providers: [Drivers], exports: [Drivers] })
export class ProvidersModule {}
