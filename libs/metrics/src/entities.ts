import { IntakeGapRow } from './intake/intake-gap.entity';
import { IntakeStatus } from './intake/intake-status.entity';
import { MeasurementBatch } from './measurements/batch.entity';
import { MeasurementChunk } from './packing/chunk.entity';
import { ElectedReplica } from './remote-write/elected-replica.entity';
import { SeriesCount } from './series/series-count.entity';
import { Series } from './series/series.entity';

export const METRICS_ENTITIES = [
  Series,
  SeriesCount,
  MeasurementBatch,
  MeasurementChunk,
  IntakeStatus,
  IntakeGapRow,
  ElectedReplica,
];
