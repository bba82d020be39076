import { Inject, Injectable } from '@nestjs/common';
import { BackgroundLoop } from '#platform/background-loop';
import { Database } from '#platform/database/database';
import { LOGGER, type Logger } from '#platform/logging';
import { WorkSlices } from '#platform/workers/work-slices';
import { decodeBatches } from '../measurements/batch-format';
import { spanStart } from '../rules/layout';
import { lockBlock, mergeIntoChunks } from './merge-into-chunks';
import { findBlocksBefore, takeOldestBatches } from './unpacked.store';

/** After a span's end. By then few points are still on their way, and few alarms read it. */
const DELAY_MS = 3_600_000;
const IDLE_MS = 30_000;
const EVERY_SLOT = -1;

/** The points from before this time are due to be packed. */
export function packedBefore(now: number): number {
  return spanStart(now - DELAY_MS);
}

/** Moves the points of ended spans from their batches into a compressed chunk for each series. */
@Injectable()
export class Packer {
  readonly loop: BackgroundLoop;
  private dueBlocks: number[] = [];

  constructor(
    private readonly db: Database,
    slices: WorkSlices,
    @Inject(LOGGER) log: Logger,
  ) {
    this.loop = new BackgroundLoop('packer of measurements', log, async () => {
      const startedAt = Date.now();
      const before = packedBefore(startedAt);
      if (this.dueBlocks.length === 0) {
        const due = await findBlocksBefore(this.db.sql, before);
        this.dueBlocks = due.filter((block) => slices.holds(block));
      }
      // Taken off the list first, so that a block which fails holds up no other.
      const block = this.dueBlocks.pop();
      if (block === undefined) return IDLE_MS;
      if (await this.packSome(block, before)) this.dueBlocks.unshift(block);
      // It rests for as long as it worked, which leaves half the time to alarms.
      return this.dueBlocks.length > 0 ? Date.now() - startedAt : IDLE_MS;
    });
  }

  /** In one transaction, so that a crash neither loses nor doubles a point. Returns whether any were due. */
  packSome(block: number, before: number): Promise<boolean> {
    return this.db.transaction(async (tx) => {
      await lockBlock(tx, block);
      const batches = await takeOldestBatches(tx, block, before);
      if (!batches[0]) return false;
      await mergeIntoChunks(tx, {
        block,
        span: spanStart(batches[0].firstTs),
        bySlot: decodeBatches(batches, EVERY_SLOT),
        prefer: 'given',
      });
      return true;
    });
  }
}
