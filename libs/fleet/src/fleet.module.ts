import { Module } from '@nestjs/common';
import { ScalingModule } from '#scaling/scaling.module';
import { FleetService } from './fleet.service';

@Module({ imports: [ScalingModule], providers: [FleetService], exports: [FleetService] })
export class FleetModule {}
