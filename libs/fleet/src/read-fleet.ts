import { IsNull } from 'typeorm';
import { type Actions, withActions } from '#alarms/definitions/action.store';
import { AlarmDefinition } from '#alarms/definitions/definition.entity';
import type { AlarmState } from '#alarms/rules/judge';
import { listQueries } from '#collectors/queries/query.service';
import { findSubscriptions } from '#notifications/group-alerts/group-alert.store';
import { NotificationMethod } from '#notifications/methods/method.entity';
import type { Sql } from '#platform/database/database';
import { groupBy } from '#platform/rules/collections';
import { Group } from '#scaling/groups/group.entity';
import { Policy } from '#scaling/policies/policy.entity';
import { capabilityIn } from '#scaling/rules/capability-url';
import type { Hooks } from '#scaling/rules/hooks';
import { Webhook } from '#scaling/webhooks/webhook.entity';
import { withAliases } from './aliases';
import { groupNamer, type StoredFleet } from './fleet';

/** What the tenant has, with ids turned into names. `inFile` are the names of the file that is being applied. */
export async function readFleet(
  sql: Sql,
  tenantId: string,
  inFile: ReadonlySet<string> = new Set(),
): Promise<StoredFleet> {
  const query = { where: { tenantId }, order: { name: 'ASC', id: 'ASC' } } as const;
  const policies = groupBy(
    await sql.find(Policy, { ...query, order: { position: 'ASC' } }),
    ({ groupId }) => groupId,
  );
  const groups = withAliases(
    await sql.find(Group, { ...query, where: { tenantId, deletedAt: IsNull() } }),
    inFile,
  ).map((group) => ({
    ...group,
    hooks: withoutSecret(group.hooks),
    policies: withAliases(policies.get(group.id) ?? [], inFile),
  }));

  const places = new Map(
    groups.flatMap((group) =>
      group.policies.map(({ id, name }) => [id, { group: group.name, policy: name }] as const),
    ),
  );
  const targets = new Map(
    (await sql.find(Webhook, query)).map(({ capability, policyId }) => [
      capability,
      places.get(policyId),
    ]),
  );
  const notifications = (await sql.find(NotificationMethod, query)).map(
    ({ id, name, type, address, period }) => {
      const target = type === 'WEBHOOK' ? targets.get(capabilityIn(address) ?? '') : undefined;
      return { id, name, ...(target ?? { type, address }), period };
    },
  );

  const withGroupNames = groupNamer(groups);
  const methodNames = new Map(notifications.map(({ id, name }) => [id, name]));
  const alarms = (await withActions(sql, await sql.find(AlarmDefinition, query))).map(
    (definition) => ({
      ...definition,
      expression: withGroupNames(definition.expression),
      actions: mapActions(definition.actions, (id) => methodNames.get(id) ?? id),
    }),
  );
  const subscriptions = await findSubscriptions(
    sql,
    groups.map(({ id }) => id),
  );
  const namesFor = (groupId: string): string[] =>
    (subscriptions.get(groupId) ?? []).map((id) => methodNames.get(id) ?? id);
  return {
    groups: groups.map((group) => ({ ...group, notifications: namesFor(group.id) })),
    notifications,
    alarms,
    queries: (await listQueries(sql, tenantId)).map((each) => ({
      ...each,
      query: withGroupNames(each.query),
    })),
  };
}

function withoutSecret(stored: Group['hooks']): Hooks {
  const { secret, ...hooks } = stored ?? {};
  return hooks;
}

export function mapActions(
  actions: Actions,
  map: (each: string, state: AlarmState, index: number) => string,
): Actions {
  const of = (state: AlarmState): string[] =>
    actions[state].map((each, index) => map(each, state, index));
  return { ALARM: of('ALARM'), OK: of('OK'), UNDETERMINED: of('UNDETERMINED') };
}
