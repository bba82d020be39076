import { Injectable } from '@nestjs/common';
import { Database, rows } from '#platform/database/database';
import { Group } from './entities';
import { errorsOf } from './rules/trouble';

export interface GroupSummary extends Pick<
  Group,
  'id' | 'name' | 'minEntities' | 'maxEntities' | 'desired' | 'paused'
> {
  active: number;
  errors: string[];
}

type Row = Omit<GroupSummary, 'errors'> & Pick<Group, 'launchTrouble' | 'passTrouble'>;

const byName = new Intl.Collator('en', { numeric: true });

/** A tenant's groups at a glance, without their servers or launch configurations. */
@Injectable()
export class GroupOverview {
  constructor(private readonly db: Database) {}

  /** Those in ERROR first, and then by name. */
  async summaries(tenantId: string): Promise<GroupSummary[]> {
    const found = await rows<Row>(
      this.db.sql,
      `SELECT id, name, min_entities AS "minEntities", max_entities AS "maxEntities", desired, paused,
         launch_trouble AS "launchTrouble", pass_trouble AS "passTrouble",
         (SELECT count(*) FROM servers WHERE group_id = g.id AND status = 'active') AS active
       FROM groups g WHERE tenant_id = $1 AND deleted_at IS NULL ORDER BY id`,
      [tenantId],
    );
    return found
      .map(({ launchTrouble, passTrouble, ...group }) => ({
        ...group,
        errors: errorsOf(launchTrouble, passTrouble),
      }))
      .sort(
        (a, b) =>
          Math.sign(b.errors.length) - Math.sign(a.errors.length) || byName.compare(a.name, b.name),
      );
  }
}
