import { Injectable } from '@nestjs/common';
import { Database, lockFor } from '#platform/database/database';
import { Refusal } from '#platform/errors';
import type { Sample } from '../rules/metric';
import { elect, type Election } from '../rules/replicas';
import { digestOfSeries, SeriesRegistry } from '../series/series-registry';
import { findElections, markStale, saveElections } from './replica.store';

/** `replica` names the sender, if it is one of several that send the same series. */
export type RemoteSample = Sample & { replica?: string };

export interface RemoteWrite {
  samples: RemoteSample[];
  /** Each says that its series has ended. */
  staleMarkers: RemoteSample[];
}

/** Chooses what to store of a Prometheus batch, which its sender drops whole if it is refused. */
@Injectable()
export class RemoteWriteService {
  constructor(
    private readonly db: Database,
    private readonly registry: SeriesRegistry,
  ) {}

  /** At the series limit, the known series are kept, and `refusal` says what became of the others. */
  async select(
    tenantId: string,
    samples: RemoteSample[],
  ): Promise<{ kept: Sample[]; refusal?: Refusal }> {
    const { series, overLimit } = await this.registry.resolveWithinLimit(tenantId, samples);
    if (!overLimit && samples.every(({ replica }) => replica === undefined))
      return { kept: samples };
    const known = samples.flatMap((sample, index) => {
      const seriesId = series[index]?.id;
      return seriesId === undefined ? [] : { sample, seriesId };
    });
    const kept = await this.withoutCopies(tenantId, known);
    if (!overLimit) return { kept };
    const outcome = `Its ${samples.length - known.length} samples of new metrics were refused, and the others were stored.`;
    return {
      kept,
      refusal: new Refusal(overLimit.kind, overLimit.type, `${overLimit.message} ${outcome}`),
    };
  }

  async endSeries(tenantId: string, markers: RemoteSample[]): Promise<void> {
    if (markers.length === 0) return;
    const byDigest = markers.map(({ timestamp, replica, ...metric }) => ({
      digest: digestOfSeries(tenantId, metric),
      timestamp,
      replica,
    }));
    await this.db.transaction((tx) => markStale(tx, tenantId, byDigest));
  }

  private async withoutCopies(
    tenantId: string,
    samples: { sample: RemoteSample; seriesId: number }[],
  ): Promise<Sample[]> {
    const replicated = samples.filter(({ sample }) => sample.replica !== undefined);
    if (replicated.length === 0) return samples.map(({ sample }) => sample);
    return this.db.transaction(async (tx) => {
      await lockFor(tx, `replicas of ${tenantId}`);
      const stored = await findElections(
        tx,
        replicated.map(({ seriesId }) => seriesId),
      );
      const changed = new Map<number, Election>();
      const kept = samples.filter(({ sample: { replica, timestamp }, seriesId }) => {
        if (replica === undefined) return true;
        const election = elect(changed.get(seriesId) ?? stored.get(seriesId), replica, timestamp);
        if (election) changed.set(seriesId, election);
        return election !== undefined;
      });
      await saveElections(tx, changed);
      return kept.map(({ sample }) => sample);
    });
  }
}
