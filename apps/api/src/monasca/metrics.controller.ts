import { Controller, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { MetricIntake } from '#alarms/watcher/metric-intake';
import type { Sample } from '#metrics/rules/metric';
import { Requires, TenantId } from '../http/access';
import { Operation } from '../http/described';
import { Samples } from './requests/metrics';

@ApiTags('Metrics')
@Controller('v2.0/metrics')
export class MetricsController {
  constructor(private readonly intake: MetricIntake) {}

  @Post()
  @Requires('post-metrics')
  @Operation('Store one measurement or a batch, all or none', 204)
  create(@TenantId() tenantId: string, @Samples() samples: Sample[]): Promise<void> {
    return this.intake.accept(tenantId, samples);
  }
}
