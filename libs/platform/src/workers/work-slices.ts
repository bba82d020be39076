import { Inject, Injectable } from '@nestjs/common';
import { BackgroundLoop } from '../background-loop';
import { Session } from '../database/session';
import { LOGGER, type Logger } from '../logging';

export const SLICE_COUNT = 32;
const SLICES = Array.from({ length: SLICE_COUNT }, (_, slice) => slice);
const REBALANCE_MS = 500;

/** SQL that holds for the rows whose UUID is in one of the slices, which are a parameter. */
export function inSlices(uuidColumn: string, parameter: string): string {
  return `get_byte(uuid_send(${uuidColumn}), 15) % ${SLICES.length} = ANY(${parameter}::int[])`;
}

/**
 * Shares bulk work out among the workers, by the last bits of each thing's id. A worker holds a lock
 * for each of its slices, so those of one that dies or freezes pass to the others.
 */
@Injectable()
export class WorkSlices {
  readonly loop: BackgroundLoop;

  constructor(
    private readonly session: Session,
    @Inject(LOGGER) log: Logger,
  ) {
    this.loop = new BackgroundLoop('sharing of work', log, async () => {
      await this.rebalance();
      return REBALANCE_MS;
    });
  }

  get held(): number[] {
    return SLICES.filter((slice) => this.session.isLeading(lockOf(slice)));
  }

  /** For things whose ids are numbers. */
  holds(id: number): boolean {
    return this.session.isLeading(lockOf(id % SLICE_COUNT));
  }

  private async rebalance(): Promise<void> {
    const share = Math.ceil(SLICES.length / (await this.session.countPeers('workers')));
    for (const slice of this.held.slice(share)) await this.session.resign(lockOf(slice));
    for (const slice of SLICES) {
      if (this.held.length >= share) return;
      await this.session.leads(lockOf(slice));
    }
  }
}

function lockOf(slice: number): string {
  return `slice ${slice}`;
}
