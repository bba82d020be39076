import { lockFor, type Sql } from '#platform/database/database';
import { groupBy } from '#platform/rules/collections';
import { BLOCK_SIZE } from '../rules/layout';
import { clip, overlay, type Points, slicePoints } from '../rules/points';
import { decodeChunk, encodeChunk } from './chunk-format';
import { type ChunkKey, findChunkKeys, insertChunk, takeChunk } from './chunk.store';

const POINTS_IN_A_CHUNK = 8192;

/** Held while a block's chunks change. */
export function lockBlock(tx: Sql, block: number): Promise<void> {
  return lockFor(tx, `measurements of block ${block}`);
}

export interface Merge {
  block: number;
  span: number;
  bySlot: readonly (Points | undefined)[];
  /** Which point counts where a chunk already has one for the same time. */
  prefer: 'given' | 'packed';
}

/** Adds points of one span to their series' chunks. Take the block's lock first. */
export async function mergeIntoChunks(
  tx: Sql,
  { block, span, bySlot, prefer }: Merge,
): Promise<void> {
  const given = bySlot.flatMap((points, slot) =>
    points ? { seriesId: block * BLOCK_SIZE + slot, points } : [],
  );
  const seriesIds = given.map(({ seriesId }) => seriesId);
  const keysOf = groupBy(await findChunkKeys(tx, seriesIds, span), ({ seriesId }) => seriesId);
  for (const { seriesId, points } of given) {
    for (const { key, own } of shareOut(points, keysOf.get(seriesId) ?? [])) {
      const chunk = key && (await takeChunk(tx, key));
      const layers = chunk ? [decodeChunk(chunk), own] : [own];
      const merged = overlay(prefer === 'given' ? layers : layers.reverse());
      for (let at = 0; at < merged.times.length; at += POINTS_IN_A_CHUNK)
        await insertChunk(
          tx,
          seriesId,
          encodeChunk(slicePoints(merged, at, at + POINTS_IN_A_CHUNK)),
        );
    }
  }
}

/** A point goes to the last chunk that starts no later, or else to the first, so chunks never come to overlap. */
function shareOut(points: Points, keys: ChunkKey[]): { key?: ChunkKey; own: Points }[] {
  if (keys.length === 0) return [{ own: points }];
  return keys
    .map((key, at) => ({
      key,
      own: clip(points, at === 0 ? -Infinity : key.firstTs, keys[at + 1]?.firstTs ?? Infinity),
    }))
    .filter(({ own }) => own.times.length > 0);
}
