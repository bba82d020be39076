import { Module } from '@nestjs/common';
import { MeasurementReader } from './measurement-reader';
import { MeasurementStore } from './measurement-store';
import { MetricCatalogue } from './metric-catalogue';
import { MetricRetention } from './retention';
import { SeriesRegistry } from './series-registry';

const services = [MeasurementReader, MeasurementStore, MetricCatalogue, MetricRetention];

@Module({ providers: [...services, SeriesRegistry], exports: services })
export class MetricsModule {}
