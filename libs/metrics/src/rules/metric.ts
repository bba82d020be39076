export type Dimensions = Record<string, string>;

export interface Metric {
  name: string;
  dimensions: Dimensions;
}

/** The same object for as long as it is cached, so others may key weak maps by it. */
export interface KnownSeries extends Metric {
  id: number;
  tenantId: string;
  /** Epoch milliseconds. */
  createdAt: number;
  /** When it must be looked up again. */
  expiresAt: number;
}

/** A metric that a request's reader recognises by its text. Its series is noted here, which spares a look-up. */
export interface RecognisedMetric extends Metric {
  series?: KnownSeries;
}

export interface Sample extends Metric {
  recognised?: RecognisedMetric;
  /** Epoch milliseconds. */
  timestamp: number;
  value: number;
  valueMeta?: Record<string, string>;
}

const LARGEST_VALUE = 9.99999999999e126;
const SMALLEST_VALUE = 1e-130;

/** Equal for equal metrics, whatever the order of their dimensions. */
export function metricKey({ name, dimensions }: Metric): string {
  const names = Object.keys(dimensions);
  // Sorting even two takes longer than all the rest.
  if (names.some((each, at) => at > 0 && each < (names[at - 1] as string))) names.sort();
  let key = name;
  for (const dimension of names) key += `\0${dimension}\0${dimensions[dimension]}`;
  return key;
}

export function dimensionOf({ dimensions }: Metric, key: string): string | undefined {
  return Object.hasOwn(dimensions, key) ? dimensions[key] : undefined;
}

/** Whether the metric has the selector's name and at least its dimensions. */
export function isSelectedBy(metric: Metric, selector: Metric): boolean {
  return (
    metric.name === selector.name &&
    Object.entries(selector.dimensions).every(([key, value]) => dimensionOf(metric, key) === value)
  );
}

/** Truncated as Monasca does it, which also keeps every sum from overflowing. */
export function storedValue(value: number): number {
  const size = Math.abs(value);
  return size < SMALLEST_VALUE ? 0 : Math.sign(value) * Math.min(size, LARGEST_VALUE);
}

export function printMetric({ name, dimensions }: Metric): string {
  const pairs = Object.entries(dimensions).map(([key, value]) => `${key}=${value}`);
  return pairs.length > 0 ? `${name}{${pairs.sort().join(', ')}}` : name;
}
