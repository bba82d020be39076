const NO_VALUE = /^(|-|n\/?a|#n\/a|nan|null|none|undefined)$/i;
const SHAPES = {
  point: /^[+-]?(\d*|[1-9]\d{0,2}([,' ]\d{3})+)(\.\d*)?(e[+-]?\d+)?$/i,
  comma: /^[+-]?(\d*|[1-9]\d{0,2}([.' ]\d{3})+)(,\d*)?(e[+-]?\d+)?$/i,
};
const LONGEST_AMOUNT = 60;
/** As Grafana writes them: `1.35 K`, `2 Mil`, `1.2K req/s`, `3 MiB`. */
const SUFFIX = /^(?:(Mil|Bil|Tri|[kKMGT]i?)(?: |$|(?=[Bb](?:\/s|ps)?$)))?(%|\p{L}[\p{L}/]*)?$/u;
const FACTORS: Record<string, number> = {
  ...{ k: 1e3, K: 1e3, M: 1e6, G: 1e9, T: 1e12, Mil: 1e6, Bil: 1e9, Tri: 1e12 },
  ...{ ki: 2 ** 10, Ki: 2 ** 10, Mi: 2 ** 20, Gi: 2 ** 30, Ti: 2 ** 40 },
};

export const DECIMAL_MARKS = ['point', 'comma'] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

export interface Amount {
  value: number;
  /** Without its multiplier. Empty if there is none. */
  unit: string;
}

export function isBlank(text: string): boolean {
  return NO_VALUE.test(text);
}

/** Undefined unless the text is a number with that decimal mark. Thousands may be grouped, and a unit may follow. */
export function parseAmount(given: string, mark: DecimalMark): Amount | undefined {
  if (given.length > LONGEST_AMOUNT) return undefined;
  const [, digits = '', rest = ''] = /^(.*\d[.,]?) ?(\D*)$/.exec(given.replace(/\s/g, ' ')) ?? [];
  const suffix = SUFFIX.exec(rest);
  if (!digits || !suffix || !SHAPES[mark].test(digits)) return undefined;
  const [, multiplier, unit = ''] = suffix;
  const number = Number(
    mark === 'point'
      ? digits.replace(/[,' ]/g, '')
      : digits.replace(/[.' ]/g, '').replace(',', '.'),
  );
  // Rounded, since 1.35 × 1000 is not quite 1350.
  const value = multiplier
    ? Number((number * (FACTORS[multiplier] ?? NaN)).toPrecision(15))
    : number;
  return Number.isFinite(value) ? { value, unit } : undefined;
}

export function isAmount(text: string): boolean {
  return DECIMAL_MARKS.some((mark) => parseAmount(text, mark));
}

/** The mark of the first value that shows one. Failing that, a value such as 1.250 that reads both ways, if there is one. */
export function findDecimalMark(texts: readonly string[]): {
  mark?: DecimalMark;
  unclear?: string;
} {
  let unclear: string | undefined;
  for (const text of texts.filter((each) => /[.,]/.test(each))) {
    const [byPoint, byComma] = DECIMAL_MARKS.map((mark) => parseAmount(text, mark));
    if (!byPoint !== !byComma) return { mark: byPoint ? 'point' : 'comma' };
    if (byPoint?.value !== byComma?.value) unclear ??= text;
  }
  return { unclear };
}
