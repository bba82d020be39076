import { z } from 'zod';
import { DEFAULT_LIMITS } from '#identity/rules/limits';
import type { GroupConfiguration, GroupDraft } from '#scaling/groups/group.service';
import { listOf, within } from '../../http/fields';
import { metadata, name } from './common';
import { hooksRequest } from './hooks';
import { launchRequest } from './launch';
import { policyRequest } from './policy';

const MAX_ENTITIES = 1000;

const cooldown = within(z.int(), 0, 86_400);
const size = within(z.int(), 0, MAX_ENTITIES);

export const configurationRequest = z.strictObject({
  name,
  cooldown,
  scaleOutCooldown: cooldown.nullish(),
  scaleInCooldown: cooldown.nullish(),
  minEntities: size,
  maxEntities: size,
  metadata,
});

export const newConfiguration = configurationRequest.extend({
  maxEntities: size.default(MAX_ENTITIES),
  metadata: metadata.default({}),
});

export const sizeRequest = z.strictObject({
  desiredCapacity: size,
  minEntities: size.optional(),
  maxEntities: size.optional(),
});

export const groupRequest = z
  .strictObject({
    groupConfiguration: newConfiguration,
    launchConfiguration: launchRequest,
    scalingPolicies: listOf(policyRequest, 0, DEFAULT_LIMITS.maxPoliciesPerGroup).default([]),
    hooks: hooksRequest.optional(),
  })
  .transform((group): GroupDraft => ({
    configuration: group.groupConfiguration,
    launchConfiguration: group.launchConfiguration,
    policies: group.scalingPolicies,
    hooks: group.hooks,
  }));

type Cooldowns = Pick<GroupConfiguration, 'cooldown' | 'scaleOutCooldown' | 'scaleInCooldown'>;

/** Those for one direction are shown only where they are set. */
export function cooldownFields({
  cooldown,
  scaleOutCooldown,
  scaleInCooldown,
}: Cooldowns): Cooldowns {
  return {
    cooldown,
    ...(typeof scaleOutCooldown === 'number' && { scaleOutCooldown }),
    ...(typeof scaleInCooldown === 'number' && { scaleInCooldown }),
  };
}
