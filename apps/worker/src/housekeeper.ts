import { Inject, Injectable } from '@nestjs/common';
import { AuditLog } from '#admin/audit/audit-log';
import { MemberService } from '#alarms/members/member.service';
import { HistoryService } from '#alarms/transitions/history.store';
import { SessionService } from '#identity/sessions/session.service';
import { TokenService } from '#identity/tokens/token.service';
import { MetricRetention } from '#metrics/measurements/retention';
import { NotificationUpkeep } from '#notifications/deliveries/notification-upkeep';
import { SilenceService } from '#notifications/silences/silence.service';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { Database } from '#platform/database/database';
import { recordPrune, recordSweep } from '#platform/installation/installation.store';
import { KeyedTasks } from '#platform/keyed-tasks';
import { LOGGER, type Logger } from '#platform/logging';
import type { HousekeepingActivities } from '#platform/messages';
import { pruneWorkers } from '#platform/workers/worker.store';
import { CapacityHistory } from '#scaling/capacity/capacity-history.store';
import { DecisionLog } from '#scaling/decisions/decision-log';
import { Timeline } from '#scaling/events/timeline';
import { OperationService } from '#scaling/operations/operation.service';
import { Refresher } from '#scaling/refresh/refresher';
import { LogService } from '#scaling/servers/log.service';
import { DriftSweeper } from '#scaling/sweep/drift-sweeper';
import { NodeCleaner } from '#scaling/sweep/node-cleaner';

const DAY_MS = 86_400_000;

@Injectable()
export class Housekeeper implements HousekeepingActivities {
  private readonly trimming: KeyedTasks;

  constructor(
    private readonly db: Database,
    private readonly drift: DriftSweeper,
    private readonly nodes: NodeCleaner,
    private readonly members: MemberService,
    private readonly notifications: NotificationUpkeep,
    private readonly silences: SilenceService,
    private readonly metrics: MetricRetention,
    private readonly history: HistoryService,
    private readonly decisions: DecisionLog,
    private readonly timeline: Timeline,
    private readonly operations: OperationService,
    private readonly refresher: Refresher,
    private readonly capacity: CapacityHistory,
    private readonly tokens: TokenService,
    private readonly sessions: SessionService,
    private readonly audit: AuditLog,
    private readonly serverLogs: LogService,
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOGGER) log: Logger,
  ) {
    this.trimming = new KeyedTasks("trim the servers' logs", log);
  }

  async sweep(): ReturnType<HousekeepingActivities['sweep']> {
    this.trimming.start('all', () => this.serverLogs.trim(new Date()));
    await this.silences.releaseEnded();
    await this.members.sweep();
    await this.refresher.reviveOverdue();
    const revived = await this.notifications.reviveOverdue();
    const { groupsWoken, straysRetired } = await this.drift.sweep();
    const { isPruneDue } = await recordSweep(this.db.sql);
    return {
      summary: `The last sweep woke ${groupsWoken} groups, retired ${straysRetired} strays and revived ${revived} notifications.`,
      againInMs: this.settings.sweepInterval * 1000,
      isPruneDue,
    };
  }

  async prune(): Promise<void> {
    const now = new Date();
    const historyStart = new Date(now.getTime() - this.settings.historyRetentionDays * DAY_MS);
    await this.members.removeDeadSeries(now);
    await this.metrics.prune(now);
    await this.history.prune(historyStart, now);
    await this.decisions.prune(historyStart);
    await this.timeline.prune(historyStart);
    await this.operations.prune(now);
    await this.capacity.prune(historyStart);
    await this.drift.pruneVerdicts();
    await this.nodes.prune(now);
    await this.notifications.prune(now);
    await this.tokens.pruneExpired();
    await this.sessions.pruneExpired();
    await this.audit.prune(new Date(now.getTime() - this.settings.auditRetentionDays * DAY_MS));
    await pruneWorkers(this.db.sql);
    await recordPrune(this.db.sql);
  }
}
