import Decimal from 'decimal.js';

export type Adjustment =
  { change: number } | { changePercent: number } | { desiredCapacity: number };

export interface Bounds {
  minEntities: number;
  maxEntities: number;
}

/** Enough digits for any double times any size, so the product is never rounded. */
const Exact = Decimal.clone({ precision: 40 });

/** The size that an adjustment asks for, before bounds. */
export function proposeCapacity(desired: number, adjustment: Adjustment): number {
  if ('desiredCapacity' in adjustment) return adjustment.desiredCapacity;
  if ('change' in adjustment) return desired + adjustment.change;
  // Away from zero, and in decimals: in binary, 7% of 100 is just over 7.
  const step = new Exact(adjustment.changePercent).times(desired).dividedBy(100);
  return desired + step.toDecimalPlaces(0, Decimal.ROUND_UP).toNumber();
}

export function clampCapacity(capacity: number, { minEntities, maxEntities }: Bounds): number {
  return Math.min(maxEntities, Math.max(minEntities, capacity));
}
