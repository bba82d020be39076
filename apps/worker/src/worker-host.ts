import { Injectable } from '@nestjs/common';
import { WindowCloser } from '#alarms/evaluation/window-closer';
import { LoopSupervisor } from '#alarms/loops/loop-supervisor';
import { GroupSampler } from '#collectors/built-in/group-sampler';
import { HistoryFiller } from '#collectors/queries/history-filler';
import { QueryPoller } from '#collectors/queries/query-poller';
import { LegacyPacker } from '#metrics/packing/legacy-packer';
import { Packer } from '#metrics/packing/packer';
import { FirstAttempts } from '#notifications/deliveries/first-attempts';
import { GroupWatcher } from '#notifications/group-alerts/group-watcher';
import type { BackgroundLoop } from '#platform/background-loop';
import { Relay } from '#platform/outbox/relay';
import { WorkSlices } from '#platform/workers/work-slices';
import { HealthWatcher } from '#scaling/health/health-watcher';
import { RestartWatcher } from '#scaling/sweep/restart-watcher';
import { HistoryReader } from '#scaling/tracking/history-reader';
import { Tracker } from '#scaling/tracking/tracker';
import { Heartbeat } from './heartbeat';
import { Presence } from './presence';
import { TemporalWorker } from './temporal-worker';

/** Runs the Temporal worker and the loops that feed it. */
@Injectable()
export class WorkerHost {
  private readonly watchers: BackgroundLoop[];
  private hasStarted = false;

  constructor(
    private readonly worker: TemporalWorker,
    private readonly relay: Relay,
    slices: WorkSlices,
    closer: WindowCloser,
    health: HealthWatcher,
    restarts: RestartWatcher,
    tracker: Tracker,
    histories: HistoryReader,
    groups: GroupWatcher,
    alarmLoops: LoopSupervisor,
    firstAttempts: FirstAttempts,
    sampler: GroupSampler,
    poller: QueryPoller,
    filler: HistoryFiller,
    packer: Packer,
    legacyPacker: LegacyPacker,
    private readonly heartbeat: Heartbeat,
    private readonly presence: Presence,
  ) {
    this.watchers = [
      slices,
      closer,
      health,
      restarts,
      tracker,
      histories,
      groups,
      alarmLoops,
      firstAttempts,
      sampler,
      poller,
      filler,
      packer,
      legacyPacker,
    ].map(({ loop }) => loop);
  }

  /** `onFailure` hears if the worker stops by itself, which the process cannot mend. */
  async start(onFailure: (error: unknown) => void): Promise<void> {
    await this.worker.start(onFailure);
    this.hasStarted = true;
    this.relay.start();
    for (const watcher of this.watchers) watcher.start();
    await this.presence.start();
    this.heartbeat.start(this.watchers);
  }

  async stop(): Promise<void> {
    if (!this.hasStarted) return;
    await Promise.allSettled(
      [this.heartbeat, this.presence, this.relay, ...this.watchers].map((each) => each.stop()),
    );
    await this.worker.stop();
  }
}
