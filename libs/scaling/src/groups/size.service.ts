import { Injectable } from '@nestjs/common';
import { Database } from '#platform/database/database';
import { invalid, Refusal } from '#platform/errors';
import { recordDecision } from '../decisions/decision.store';
import type { GroupRef } from '../messages';
import type { Bounds } from '../rules/capacity';
import { type BoundedGroup, scheduledLimit } from '../rules/scheduled-bounds';
import { changeAndConverge } from './group-messages';
import { findGroup, GROUP_LOCK } from './group.store';
import { requireOrderedBounds } from './ordered-bounds';

export interface Resizing extends Partial<Bounds> {
  desiredCapacity: number;
}

/** Sets a group's size by hand. No cooldown holds that back, and it starts the group's. */
@Injectable()
export class SizeService {
  constructor(private readonly db: Database) {}

  resize(ref: GroupRef, resizing: Resizing, caller: string): Promise<void> {
    return this.db.transaction(async (tx) => {
      const group = await findGroup(tx, ref, GROUP_LOCK);
      if (group.paused)
        throw new Refusal(
          'forbidden',
          'GroupPausedError',
          'The group is paused, so it launches and retires nothing. Resume it first.',
        );
      const { minEntities = group.minEntities, maxEntities = group.maxEntities } = resizing;
      const [bounds, from, to] = [
        { minEntities, maxEntities },
        group.desired,
        resizing.desiredCapacity,
      ];
      requireOrderedBounds(bounds);
      requireAllowed(to, { ...group, ...bounds });
      if (to !== from) {
        const verdict = { outcome: 'scaled', reason: 'resized', from, to } as const;
        await recordDecision(tx, group, { type: 'edit', caller }, verdict);
      }
      await changeAndConverge(tx, group, 'a user set the size', {
        ...bounds,
        desired: to,
        ...(to !== from && { lastScaledAt: new Date() }),
      });
    });
  }
}

function requireAllowed(size: number, group: BoundedGroup): void {
  const { minEntities, maxEntities } = group;
  if (size < minEntities || size > maxEntities)
    throw invalid(
      'desiredCapacity',
      `must be from minEntities to maxEntities, which are ${minEntities} and ${maxEntities}`,
    );
  const limit = scheduledLimit(group, size);
  if (limit)
    throw invalid(
      'desiredCapacity',
      `policy "${limit.policy.name}" holds the group to ${size < limit.size ? 'at least' : 'at most'} ${limit.size} until ${limit.until}`,
    );
}
