import { Controller, Inject, Post, UnsupportedMediaTypeException } from '@nestjs/common';
import { ApiConsumes, ApiTags } from '@nestjs/swagger';
import { MetricIntake } from '#alarms/evaluation/metric-intake';
import { RemoteWriteService } from '#metrics/remote-write/remote-write.service';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { Requires } from '../http/access';
import { fromRequest, Operation } from '../http/described';
import { MetricsTenant } from '../monasca/metrics-tenant';
import { WriteRequestReader } from './write-request';

const WriteRequest = (): ParameterDecorator =>
  fromRequest(
    ({ headers, body }) => {
      // The answer that tells a sender of 2.0 to fall back.
      if (headers['content-type']?.includes('write.v2'))
        throw new UnsupportedMediaTypeException('Content-Type: only remote write 1.0 is accepted');
      return body;
    },
    [ApiConsumes('application/x-protobuf')],
  );

@ApiTags('Metrics')
@Controller('prometheus/api/v1/write')
export class RemoteWriteController {
  private readonly reader: WriteRequestReader;

  constructor(
    private readonly intake: MetricIntake,
    private readonly remoteWrite: RemoteWriteService,
    @Inject(SETTINGS) settings: Settings,
  ) {
    this.reader = new WriteRequestReader(settings.replicaLabels);
  }

  @Post()
  @Requires('post-metrics')
  @Operation("Store Prometheus's remote write", 204)
  async write(@MetricsTenant() tenantId: string, @WriteRequest() body: unknown): Promise<void> {
    const { samples, staleMarkers } = this.reader.read(body);
    const { kept, refusal } = await this.remoteWrite.select(tenantId, samples);
    await this.intake.accept(tenantId, kept);
    await this.remoteWrite.endSeries(tenantId, staleMarkers);
    if (refusal) throw refusal;
  }
}
