import { isSelectedBy, type KnownSeries, type Metric } from '#metrics/rules/metric';
import { groupBy } from '#platform/rules/collections';
import {
  type Expression,
  type Part,
  partsOf,
  selectorIndexes,
  selectorsOf,
} from '../rules/expression';
import { type Terms, termsOf } from '../rules/match-by';

export interface DefinitionRow {
  id: string;
  tree: Expression;
  matchBy: string[];
  lateAllowance: number | null;
  createdAt: Date;
}

/** One of a definition's distinct metrics, with the parts that read it. */
export interface Selector {
  definition: DefinitionRow;
  index: number;
  metric: Metric;
  parts: { part: Part; position: number }[];
  /** The series that this process knows to be on record for it. */
  bound: WeakSet<KnownSeries>;
  /** When this process last recorded that a series' data came too late for it. */
  lateNotedAt: WeakMap<KnownSeries, number>;
}

export interface Match {
  selector: Selector;
  terms: Terms;
  /** Set once the series is in the selector's `bound`, which is slower to ask. */
  isBound?: boolean;
}

/** The matches are kept on the series, since a weak map of a whole fleet is slow to ask and to collect. */
interface MatchedSeries extends KnownSeries {
  matches?: Match[];
  matchedRevision?: number;
}

export function compile(definition: DefinitionRow): Selector[] {
  const indexes = selectorIndexes(definition.tree);
  const parts = partsOf(definition.tree).map((part, position) => ({ part, position }));
  return selectorsOf(definition.tree).map((metric, index) => ({
    definition,
    index,
    metric,
    parts: parts.filter(({ position }) => indexes[position] === index),
    bound: new WeakSet(),
    lateNotedAt: new WeakMap(),
  }));
}

/** Finds the definitions that a series matters to, without trying each of them. */
export class DefinitionIndex {
  private readonly selectorsByKey: Map<string, Selector[]>;

  constructor(
    readonly revision: number,
    readonly byDefinition: ReadonlyMap<string, Selector[]>,
  ) {
    const selectors = [...byDefinition.values()].flat();
    const uses = groupBy(
      selectors.flatMap(({ metric }) => keysOf(metric)),
      (key) => key,
    );
    const usesOf = (key: string): number => uses.get(key)?.length ?? 0;
    // Each goes under its rarest dimension, which every series that it selects must have too.
    this.selectorsByKey = groupBy(selectors, ({ metric }) =>
      keysOf(metric).reduce((rarest, key) => (usesOf(key) <= usesOf(rarest) ? key : rarest)),
    );
  }

  match(series: MatchedSeries): Match[] {
    if (series.matches && series.matchedRevision === this.revision) return series.matches;
    series.matchedRevision = this.revision;
    series.matches = keysOf(series)
      .flatMap((key) => this.selectorsByKey.get(key) ?? [])
      .flatMap((selector) => {
        const terms =
          isSelectedBy(series, selector.metric) && termsOf(series, selector.definition.matchBy);
        return terms ? { selector, terms, isBound: false } : [];
      })
      // The copy has no spare room, which would be 130 bytes for each series.
      .slice();
    return series.matches;
  }
}

function keysOf({ name, dimensions }: Metric): string[] {
  return [name, ...Object.entries(dimensions).map(([key, value]) => `${name}\0${key}\0${value}`)];
}
