import { dimensionOf, type Metric } from '#metrics/rules/metric';
import { termsOf } from './match-by';

/** Why a series does not count for a selector. Empty if it does. */
export function mismatchesOf(series: Metric, selector: Metric, matchBy: string[]): string[] {
  return [
    ...(series.name === selector.name ? [] : [`its name is not ${selector.name}`]),
    ...Object.entries(selector.dimensions).flatMap(([key, wanted]) => {
      const value = dimensionOf(series, key);
      if (value === wanted) return [];
      return value === undefined ? `it has no ${key}` : `its ${key} is ${value}, not ${wanted}`;
    }),
    ...(termsOf(series, matchBy)
      ? []
      : [`it has no ${matchBy.join(' or ')}, which match_by needs`]),
  ];
}
