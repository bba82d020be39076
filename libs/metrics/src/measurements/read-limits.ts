// One statement brings no more than this into memory, however densely a tenant has written.
export const MOST_ROWS = 20_000;
/** In points. A full chunk whose points have `value_meta` must fit. */
export const MOST_WEIGHT = 300_000;
/** A point with `value_meta` counts as this many. */
const META_WEIGHT = 32;

export const MOST_POINTS_WITH_META = Math.floor(MOST_WEIGHT / META_WEIGHT);

/** SQL for the weight of a row that has a `meta` column. */
export function weightOf(count: string, isMetaRead: boolean): string {
  return isMetaRead ? `${count} * CASE WHEN meta IS NULL THEN 1 ELSE ${META_WEIGHT} END` : count;
}
