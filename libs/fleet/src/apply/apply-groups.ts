import { GroupService } from '#scaling/groups/group.service';
import type { PlacementService } from '#scaling/groups/placement.service';
import { HookService } from '#scaling/hooks/hook.service';
import type { GroupRef } from '#scaling/messages';
import { type PolicyDraft, PolicyService } from '#scaling/policies/policy.service';
import type { Stored } from '../aliases';
import type { FleetGroup, StoredFleet } from '../fleet';
import { at, byName, differs, missingFrom, type Reconciliation } from './reconciling';

/** Groups that the file leaves out always stay, since they own servers. */
export async function applyGroups(
  run: Reconciliation,
  placements: PlacementService,
  wanted: FleetGroup[],
  stored: StoredFleet['groups'],
): Promise<void> {
  const { db, tenantId, caller } = run;
  const groups = new GroupService(db, placements);
  const find = byName(stored, 'group');
  for (const [
    index,
    { launchConfiguration, policies, notifications, hooks, ...configuration },
  ] of wanted.entries()) {
    await at(`groups[${index}]`, async () => {
      const before = find(configuration.name);
      const groupId =
        before?.id ??
        (await groups.create(tenantId, { configuration, launchConfiguration, hooks, policies: [] }))
          .group.id;
      const ref = { tenantId, groupId };
      if (before && differs(configuration, before))
        await groups.configure(
          ref,
          { ...configuration, name: before.ownName ?? before.name },
          caller,
        );
      if (before && differs({ launchConfiguration }, before))
        await groups.setLaunch(ref, launchConfiguration);
      if (before && hooks && differs({ hooks }, before))
        await new HookService(db).replace(ref, hooks);
      await applyPolicies(run, ref, policies, before?.policies ?? []);
    });
  }
}

async function applyPolicies(
  { db, prune }: Reconciliation,
  ref: GroupRef,
  wanted: PolicyDraft[],
  stored: (PolicyDraft & Stored)[],
): Promise<void> {
  const policies = new PolicyService(db);
  for (const { id } of prune ? missingFrom(wanted, stored) : [])
    await policies.delete({ ...ref, policyId: id });
  const find = byName(stored, 'policy of the group');
  for (const [index, draft] of wanted.entries()) {
    await at(`policies[${index}]`, async () => {
      const before = find(draft.name);
      const named = { ...draft, name: before?.ownName ?? draft.name };
      if (before?.type === draft.type) {
        if (differs(draft, before)) await policies.replace({ ...ref, policyId: before.id }, named);
        return;
      }
      if (before) await policies.delete({ ...ref, policyId: before.id });
      await policies.create(ref, [named]);
    });
  }
}
