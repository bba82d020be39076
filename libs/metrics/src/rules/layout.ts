/** Series with neighbouring ids usually report together, so this many share their rows until they are packed. */
export const BLOCK_SIZE = 32;

/** No stored row crosses a multiple of this since the epoch. Stored data depends on both figures. */
export const SPAN_MS = 6 * 3_600_000;

export function blockOf(seriesId: number): number {
  return Math.floor(seriesId / BLOCK_SIZE);
}

/** The series' place in its block, and its bit in a row's `members`. */
export function slotOf(seriesId: number): number {
  return seriesId % BLOCK_SIZE;
}

export function spanStart(time: number): number {
  return Math.floor(time / SPAN_MS) * SPAN_MS;
}
