import { Inject, Injectable } from '@nestjs/common';
import { TransitionRecorder } from '#alarms/transitions/transition-recorder';
import { QueryChecker } from '#collectors/queries/query-checker';
import { PublicUrl } from '#platform/config/public-url';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { Database, lockFor } from '#platform/database/database';
import { PlacementService } from '#scaling/groups/placement.service';
import { policyWarnings } from '#scaling/rules/policy-warnings';
import { namesIn } from './aliases';
import { applyAlarms } from './apply/apply-alarms';
import { applyGroups } from './apply/apply-groups';
import { applyNotifications } from './apply/apply-notifications';
import { applyQueries, checkQueries } from './apply/apply-queries';
import { applySubscriptions } from './apply/apply-subscriptions';
import { checkLaunches } from './apply/check-launches';
import type { Fleet, StoredFleet } from './fleet';
import { readFleet } from './read-fleet';

export interface ApplyOptions {
  /** Does it all, and then rolls it back. */
  dryRun: boolean;
  /** Deletes the alarms, the notifications, the queries and the declared groups' policies that the file leaves out. */
  prune: boolean;
}

export interface Applied {
  before: StoredFleet;
  after: StoredFleet;
  /** Of the file's groups. */
  warnings: { group: string; message: string }[];
}

class RollBack extends Error {
  constructor(readonly applied: Applied) {
    super();
  }
}

@Injectable()
export class FleetService {
  constructor(
    private readonly db: Database,
    private readonly placements: PlacementService,
    private readonly queries: QueryChecker,
    private readonly recorder: TransitionRecorder,
    private readonly publicUrl: PublicUrl,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  read(tenantId: string): Promise<StoredFleet> {
    return this.db.snapshot((tx) => readFleet(tx, tenantId));
  }

  /** All or nothing, through the same services as single calls. */
  async apply(
    tenantId: string,
    caller: string,
    wanted: Fleet,
    { dryRun, prune }: ApplyOptions,
  ): Promise<Applied> {
    const names = namesIn(wanted);
    const present = await this.db.snapshot((tx) => readFleet(tx, tenantId, names));
    await checkLaunches(this.placements, tenantId, wanted.groups, present.groups);
    await checkQueries(this.queries, tenantId, wanted, present);
    const placements = this.placements.withoutProviderChecks();
    try {
      return await this.db.transaction(async (tx) => {
        await lockFor(tx, `fleet of ${tenantId}`);
        const run = { db: this.db.within(tx), tenantId, caller, prune };
        const before = await readFleet(tx, tenantId, names);
        await applyGroups(run, placements, wanted.groups, before.groups);
        await applyNotifications(
          run,
          this.settings,
          this.publicUrl.base,
          wanted.notifications,
          await readFleet(tx, tenantId, names),
        );
        const stored = await readFleet(tx, tenantId, names);
        await applySubscriptions(run, wanted.groups, stored);
        await applyQueries(run, wanted.queries, stored);
        await applyAlarms(run, this.recorder, this.settings, wanted.alarms, stored);
        const after = await readFleet(tx, tenantId, names);
        const declared = new Set(wanted.groups.map(({ name }) => name));
        const warnings = after.groups
          .filter(({ name }) => declared.has(name))
          .flatMap((group) =>
            [
              ...placements.warningsFor({ ...group, tenantId }),
              ...group.policies.flatMap((policy) =>
                policyWarnings(policy, { group, policies: group.policies }).map(
                  (warning) => `Policy "${policy.name}": ${warning}`,
                ),
              ),
            ].map((message) => ({ group: group.name, message })),
          );
        const applied = { before, after, warnings };
        if (dryRun) throw new RollBack(applied);
        return applied;
      });
    } catch (error) {
      if (error instanceof RollBack) return error.applied;
      throw error;
    }
  }
}
