import { Module } from '@nestjs/common';
import { IntakeMonitor } from './intake/intake-monitor';
import { MeasurementStore } from './measurements/measurement.store';
import { MetricRetention } from './measurements/retention';
import { LegacyPacker } from './packing/legacy-packer';
import { Packer } from './packing/packer';
import { MeasurementReader } from './reading/measurement-reader';
import { PointReader } from './reading/point-reader';
import { RemoteWriteService } from './remote-write/remote-write.service';
import { MetricCatalogue } from './series/catalogue.store';
import { SeriesRegistry } from './series/series-registry';

const services = [
  MeasurementReader,
  MeasurementStore,
  MetricCatalogue,
  MetricRetention,
  IntakeMonitor,
  LegacyPacker,
  Packer,
  PointReader,
  RemoteWriteService,
];

@Module({ providers: [...services, SeriesRegistry], exports: services })
export class MetricsModule {}
