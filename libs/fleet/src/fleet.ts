import type { Actions } from '#alarms/definitions/action.store';
import type { DefinitionDraft } from '#alarms/definitions/definition.service';
import type { QueryDraft } from '#collectors/rules/query';
import type { MethodDraft } from '#notifications/rules/method';
import { groupBy } from '#platform/rules/collections';
import type { GroupConfiguration } from '#scaling/groups/group.service';
import type { LaunchConfiguration } from '#scaling/groups/launch-configuration';
import type { PolicyDraft } from '#scaling/policies/policy.service';
import type { Hooks } from '#scaling/rules/hooks';
import type { Placement } from '#scaling/rules/server';
import type { Stored } from './aliases';

/** A tenant's groups, notification methods, alarm definitions and metric queries, which refer to each other by name. */
export interface Fleet<Extra = object> {
  groups: (FleetGroup<Extra> & Extra)[];
  notifications: (FleetNotification & Extra)[];
  alarms: (FleetAlarm & Extra)[];
  queries: (QueryDraft & Extra)[];
}

export interface FleetGroup<Extra = object> extends GroupConfiguration {
  launchConfiguration: LaunchConfiguration;
  /** The names of the notifications that hear of its troubles. */
  notifications?: string[];
  hooks?: Hooks;
  policies: (PolicyDraft & Extra)[];
}

/** It goes to an address, or executes a policy. */
export type FleetNotification =
  MethodDraft | (Pick<MethodDraft, 'name' | 'period'> & { group: string; policy: string });

export type FleetAlarm = Omit<DefinitionDraft, 'actions'> & { actions: Actions };

export interface StoredFleet extends Fleet<{ id: string }> {
  groups: (FleetGroup<Stored> & Stored & { placement: Placement })[];
}

/** Replaces each `${groups.NAME}` in an expression or a query. */
export function withGroupIds(expression: string, idOf: (name: string) => string): string {
  return expression.replace(/\$\{groups\.([^}]*)\}/g, (_, name: string) => idOf(name));
}

/** The reverse of {@link withGroupIds}, for the groups that a name can stand for. */
export function groupNamer(
  groups: readonly { id: string; name: string }[],
): (text: string) => string {
  const names = new Map(
    uniquelyNamed(groups)
      .filter(({ name }) => !name.includes('}'))
      .map(({ id, name }) => [id, `\${groups.${name}}`]),
  );
  return (text) => text.replace(/[0-9a-f-]{36}/g, (id) => names.get(id) ?? id);
}

/** Those whose name is theirs alone. */
export function uniquelyNamed<Item extends { name: string }>(items: readonly Item[]): Item[] {
  return [...groupBy(items, ({ name }) => name).values()].flatMap((namesakes) =>
    namesakes.length === 1 ? namesakes : [],
  );
}
