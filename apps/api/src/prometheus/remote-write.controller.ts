import { Controller, Post, UnsupportedMediaTypeException } from '@nestjs/common';
import { ApiConsumes, ApiTags } from '@nestjs/swagger';
import { MetricIntake } from '#alarms/watcher/metric-intake';
import type { Sample } from '#metrics/rules/metric';
import { Requires } from '../http/access';
import { fromRequest, Operation } from '../http/described';
import { MetricsTenant } from '../monasca/metrics-tenant';
import { readWriteRequest } from './write-request';

const WriteRequest = (): ParameterDecorator =>
  fromRequest(
    ({ headers, body }) => {
      // The answer that tells a sender of 2.0 to fall back.
      if (headers['content-type']?.includes('write.v2'))
        throw new UnsupportedMediaTypeException('Content-Type: only remote write 1.0 is accepted');
      return readWriteRequest(body);
    },
    [ApiConsumes('application/x-protobuf')],
  );

@ApiTags('Metrics')
@Controller('prometheus/api/v1/write')
export class RemoteWriteController {
  constructor(private readonly intake: MetricIntake) {}

  @Post()
  @Requires('post-metrics')
  @Operation("Store Prometheus's remote write", 204)
  write(@MetricsTenant() tenantId: string, @WriteRequest() samples: Sample[]): Promise<void> {
    return this.intake.accept(tenantId, samples);
  }
}
