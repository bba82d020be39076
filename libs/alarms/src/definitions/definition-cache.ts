import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { Database } from '#platform/database/database';
import { compile, DefinitionIndex } from './definition-index';
import { findDefinitionsSince, findRevision } from './revision.store';

const CACHED_DEFINITIONS = 200_000;
const EMPTY = new DefinitionIndex(0, new Map());

@Injectable()
export class DefinitionCache {
  private readonly indexes = new LRUCache<string, DefinitionIndex>({
    maxSize: CACHED_DEFINITIONS,
    sizeCalculation: (index) => index.byDefinition.size + 1,
  });

  constructor(private readonly db: Database) {}

  /** The caller has just read the revision, so a definition applies from the moment that it is created. */
  async at(tenantId: string, revision: number): Promise<DefinitionIndex> {
    const cached = this.indexes.get(tenantId) ?? EMPTY;
    if (revision === 0 || cached.revision === revision) return cached;
    // A slow request may bring an older revision. Only a restored database really has one.
    if (
      revision < cached.revision &&
      (await findRevision(this.db.sql, tenantId)) >= cached.revision
    )
      return cached;

    const definitions = await findDefinitionsSince(
      this.db.sql,
      tenantId,
      cached.revision < revision ? cached.revision : 0,
    );
    const selectors = definitions.map(
      ({ tree, ...row }) =>
        [
          row.id,
          tree ? compile({ ...row, tree }) : (cached.byDefinition.get(row.id) ?? []),
        ] as const,
    );
    const index = new DefinitionIndex(revision, new Map(selectors));
    this.indexes.set(tenantId, index);
    return index;
  }
}
