import { Module } from '@nestjs/common';
import { MeasurementStore } from './measurement-store';
import { MetricRetention } from './retention';
import { SeriesRegistry } from './series-registry';

const services = [MeasurementStore, MetricRetention];

@Module({ providers: [...services, SeriesRegistry], exports: services })
export class MetricsModule {}
