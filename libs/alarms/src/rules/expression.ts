import { metricKey, type Metric } from '#metrics/rules/metric';

export const FUNCTIONS = ['min', 'max', 'sum', 'count', 'avg', 'last'] as const;
export const DEFAULT_PERIOD = 60;

export type Comparison = '<' | '<=' | '>' | '>=';

/** One threshold, such as `avg(cpu{host=a}, 120) > 90 times 3`. Monasca says "sub-expression". */
export interface Part {
  function: (typeof FUNCTIONS)[number];
  metric: Metric;
  deterministic: boolean;
  /** Seconds. */
  period: number;
  comparison: Comparison;
  threshold: number;
  times: number;
}

export interface Junction {
  operator: 'and' | 'or';
  operands: Expression[];
}

export type Expression = Part | Junction;

/** From left to right. */
export function partsOf(expression: Expression): Part[] {
  return 'operands' in expression ? expression.operands.flatMap(partsOf) : [expression];
}

export function isDeterministic(expression: Expression): boolean {
  return partsOf(expression).every((part) => part.deterministic);
}

/**
 * The distinct metrics that an expression selects. They are sorted, so that a selector keeps its
 * index through every edit that a definition allows.
 */
export function selectorsOf(expression: Expression): Metric[] {
  const byKey = new Map(partsOf(expression).map(({ metric }) => [metricKey(metric), metric]));
  return [...byKey].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, metric]) => metric);
}

/** For each part, the index of its selector. */
export function selectorIndexes(expression: Expression): number[] {
  const keys = selectorsOf(expression).map(metricKey);
  return partsOf(expression).map(({ metric }) => keys.indexOf(metricKey(metric)));
}
