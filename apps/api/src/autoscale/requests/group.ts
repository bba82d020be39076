import { z } from 'zod';
import type { GroupDraft } from '#scaling/group.service';
import { LIMITS } from '#scaling/limits';
import { listOf } from '../../http/fields';
import { metadata, name, within } from './common';
import { launchRequest } from './launch';
import { policyRequest } from './policy';

const size = within(z.int(), 0, LIMITS.maxEntities);

export const configurationRequest = z.strictObject({
  name,
  cooldown: within(z.int(), 0, 86_400),
  minEntities: size,
  maxEntities: size,
  metadata,
});

export const groupRequest = z
  .strictObject({
    groupConfiguration: configurationRequest.extend({
      maxEntities: size.default(LIMITS.maxEntities),
      metadata: metadata.default({}),
    }),
    launchConfiguration: launchRequest,
    scalingPolicies: listOf(policyRequest, 0, LIMITS.maxPoliciesPerGroup).default([]),
  })
  .transform((group): GroupDraft => ({
    configuration: group.groupConfiguration,
    launchConfiguration: group.launchConfiguration,
    policies: group.scalingPolicies,
  }));
