import { Checkbox, NativeSelect } from '@mantine/core';
import type { ReactNode } from 'react';
import { capabilityIn } from '#scaling/rules/capability-url';
import { type Call, CallFailure } from '../api/http';
import { readAll, useGet, useLive } from '../api/queries';
import type { AutoscaleResponse, NotificationMethod } from '../api/types';
import { setsBounds, toValues } from '../policies/policy-values';
import { useTenant } from '../session/session';
import { FieldRow } from '../ui/change-form';

const REPEAT_SECONDS = 60;
const METHODS = '/v2.0/notification-methods';

/** The ids are empty until they are chosen. */
export interface PolicyAction {
  groupId: string;
  policyId: string;
  repeats: boolean;
}

export const NO_POLICY_ACTION: PolicyAction = { groupId: '', policyId: '', repeats: true };

export function PolicyActionFields({
  value,
  onChange,
}: {
  value: PolicyAction;
  onChange: (value: PolicyAction) => void;
}): ReactNode {
  const { api } = useTenant();
  const { groupId, policyId, repeats } = value;
  const { data: groups = [] } = useLive(['all groups'], (call) => readGroups(call, api), {
    every: false,
  });
  const { data } = useGet<AutoscaleResponse<'manifest'>>(`${api}/groups/${groupId}`, {
    enabled: !!groupId,
    every: false,
  });
  const policies = (data?.group.id === groupId ? data.group.scalingPolicies : []).filter(
    (policy) => policy.type !== 'target_tracking' && !setsBounds(toValues(policy)),
  );
  const choices = (
    none: string,
    items: { id: string; name: string }[],
  ): { value: string; label: string }[] => [
    { value: '', label: none },
    ...items.map(({ id, name }) => ({ value: id, label: name })),
  ];
  return (
    <>
      <FieldRow>
        <NativeSelect
          label="On alarm, scale"
          data={choices('No group', groups)}
          value={groupId}
          onChange={({ target }) => onChange({ groupId: target.value, policyId: '', repeats })}
        />
        {groupId && (
          <NativeSelect
            label="By executing"
            required
            data={choices(policies.length > 0 ? 'Choose…' : 'It has no on-demand policy', policies)}
            value={policyId}
            onChange={({ target }) => onChange({ ...value, policyId: target.value })}
          />
        )}
      </FieldRow>
      {groupId && (
        <Checkbox
          label="Execute it again each minute, while the alarm fires"
          checked={repeats}
          onChange={({ target }) => onChange({ ...value, repeats: target.checked })}
        />
      )}
    </>
  );
}

async function readGroups(
  call: Call,
  api: string,
  offset = 0,
): Promise<{ id: string; name: string }[]> {
  const { groups, matching } = await call<AutoscaleResponse<'overview'>>(
    'GET',
    `${api}/overview?offset=${offset}`,
  );
  const next = offset + groups.length;
  return groups.length > 0 && next < matching
    ? [...groups, ...(await readGroups(call, api, next))]
    : groups;
}

/**
 * Calls `save` with the id of a notification method that executes the policy. It makes the method and
 * its webhook if there is none, and deletes them again if anything is refused.
 */
export async function withPolicyMethod<Result>(
  call: Call,
  api: string,
  { groupId, policyId, repeats }: PolicyAction,
  save: (methodId: string) => Promise<Result>,
): Promise<Result> {
  const path = `${api}/groups/${groupId}`;
  const { group } = await call<AutoscaleResponse<'manifest'>>('GET', `${path}?webhooks=true`);
  const policy = group.scalingPolicies.find(({ id }) => id === policyId);
  if (!policy) throw new Error('The policy has been deleted.');
  const period = repeats ? REPEAT_SECONDS : 0;
  const capabilities = (policy.webhooks ?? []).flatMap(
    (each) => capabilityIn(addressOf(each)) ?? [],
  );
  const existing = (await readAll<NotificationMethod>(call, METHODS)).find(
    (each) => each.period === period && capabilities.includes(capabilityIn(each.address) ?? ''),
  );
  if (existing) return save(existing.id);

  const made: string[] = [];
  try {
    const hooksPath = `${path}/policies/${policyId}/webhooks`;
    const {
      webhooks: [webhook],
    } = await call<AutoscaleResponse<'newWebhooks'>>('POST', hooksPath, [{ name: 'alarms' }]);
    made.push(`${hooksPath}/${webhook?.id}`);
    const name = `Execute ${policy.name.slice(0, 100)} of ${group.state.name.slice(0, 100)}${repeats ? '' : ' once'}`;
    const { id } = await call<NotificationMethod>('POST', METHODS, {
      name,
      type: 'WEBHOOK',
      address: addressOf(webhook),
      period,
    });
    made.push(`${METHODS}/${id}`);
    return await save(id);
  } catch (error) {
    // Without an answer the definition may have been saved, and would then lose its action.
    if (!(error instanceof CallFailure && error.status === 0))
      await Promise.allSettled(made.map((each) => call('DELETE', each)));
    throw error;
  }
}

function addressOf(webhook?: AutoscaleResponse<'webhook'>): string {
  return webhook?.links.find(({ rel }) => rel === 'capability')?.href ?? '';
}
