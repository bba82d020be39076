import type { Dimensions, Metric } from '#metrics/rules/metric';
import {
  DEFAULT_PERIOD,
  FUNCTIONS,
  type Comparison,
  type Expression,
  type Junction,
  type Part,
} from './expression';
import { ExpressionError, Scanner } from './scanner';

export const EXPRESSION_LIMITS = {
  length: 8192,
  depth: 16,
  parts: 32,
  nameLength: 255,
  times: 1440,
  /** Of period × times. */
  spanSeconds: 14 * 86_400,
};

const NAME_CHARACTER = String.raw`[^\s<>={}(),"\p{Cc}]`;
/** Inside braces, brackets and inner spaces are plain text. */
const LABEL_CHARACTER = String.raw`[^\s<>={},"\p{Cc}]`;
const token = (source: string): RegExp => new RegExp(source, 'iuy');
const keyword = (word: string): string => `${word}(?!${NAME_CHARACTER})`;

const NAME = token(`${NAME_CHARACTER}+`);
/** In `avg(cpu 120)`, a comma was surely forgotten. */
const NOT_AN_ARGUMENT = String.raw`(?!(?:deterministic|\d+)\s*[,)])`;
/** Outside a function's brackets, a space ends the name, since `gt` or `times` may follow. */
const SPACED_NAME = token(`${NAME_CHARACTER}+(?: +${NOT_AN_ARGUMENT}${NAME_CHARACTER}+)*`);
const LABEL = token(`${LABEL_CHARACTER}+(?: +${LABEL_CHARACTER}+)*`);
const JUNCTIONS = { and: token(`&&|${keyword('and')}`), or: token(`\\|\\||${keyword('or')}`) };
const COMPARISON = token('[<>]=?|[lg]te?(?![a-z])');
const THRESHOLD = token(String.raw`-?\d+(?:\.\d+)?(?![\d.]|e[-+]?\d)`);
const WHOLE_NUMBER = token(String.raw`\d+(?![\d.])`);
const DETERMINISTIC = token(keyword('deterministic'));
const TIMES = token('times(?![a-z])');
const [OPEN, CLOSE, OPEN_BRACE, CLOSE_BRACE] = [/\(/y, /\)/y, /\{/y, /\}/y];
const [COMMA, EQUALS] = [/,/y, /=/y];
const COMPARISON_WORDS: Record<string, Comparison> = { lt: '<', lte: '<=', gt: '>', gte: '>=' };

/** Parses Monasca's expression grammar. Periods must be multiples of `periodStep` seconds. */
export function parseExpression(text: string, periodStep: number): Expression {
  if (text.length > EXPRESSION_LIMITS.length) {
    throw new ExpressionError(`is longer than ${EXPRESSION_LIMITS.length} characters`);
  }
  return new Parser(new Scanner(text), periodStep).whole();
}

class Parser {
  private parts = 0;

  constructor(
    private readonly input: Scanner,
    private readonly periodStep: number,
  ) {}

  whole(): Expression {
    const expression = this.disjunction(0);
    if (!this.input.isAtEnd) this.input.expected('"and", "or" or the end');
    return expression;
  }

  private disjunction(depth: number): Expression {
    return this.junction('or', () => this.junction('and', () => this.operand(depth)));
  }

  private junction(operator: Junction['operator'], next: () => Expression): Expression {
    const first = next();
    const operands = [first];
    while (this.input.accept(JUNCTIONS[operator])) operands.push(next());
    return operands.length === 1 ? first : { operator, operands };
  }

  private operand(depth: number): Expression {
    const start = this.input.here;
    if (!this.input.accept(OPEN)) return this.part();
    if (depth === EXPRESSION_LIMITS.depth) {
      this.input.fail(`brackets may be nested ${EXPRESSION_LIMITS.depth} deep at most`, start);
    }
    const inner = this.disjunction(depth + 1);
    this.input.expect(CLOSE, '"and", "or" or ")"');
    return inner;
  }

  private part(): Part {
    const start = this.input.here;
    if (++this.parts > EXPRESSION_LIMITS.parts) {
      this.input.fail(
        `an expression may have ${EXPRESSION_LIMITS.parts} thresholds at most`,
        start,
      );
    }
    const word = this.text(NAME, 'a function or a metric name');
    const call = this.input.accept(OPEN) ? this.call(word, start) : undefined;
    const metric = call?.metric ?? this.metric(word);
    const symbol = this.input.expect(COMPARISON, 'a comparison (<, <=, >, >=, lt, lte, gt or gte)');
    const comparison = COMPARISON_WORDS[symbol.toLowerCase()] ?? (symbol as Comparison);
    const threshold = this.threshold();
    const times = this.input.accept(TIMES) ? this.times() : 1;
    const period = call?.period ?? DEFAULT_PERIOD;
    if (period * times > EXPRESSION_LIMITS.spanSeconds) {
      this.input.fail(
        `period × times may be ${EXPRESSION_LIMITS.spanSeconds} seconds at most`,
        start,
      );
    }
    return {
      // A bare metric breaches as soon as any one of its measurements does.
      function: call?.function ?? (comparison.startsWith('>') ? 'max' : 'min'),
      metric,
      deterministic: call?.deterministic ?? false,
      period,
      comparison,
      threshold,
      times,
    };
  }

  private call(
    word: string,
    start: number,
  ): Pick<Part, 'function' | 'metric' | 'deterministic' | 'period'> {
    const name = FUNCTIONS.find((known) => known === word.toLowerCase());
    if (!name) {
      this.input.fail(`expected one of ${FUNCTIONS.join(', ')}, but found "${word}"`, start);
    }
    const metric = this.metric(this.text(SPACED_NAME, 'a metric name'));
    let hasMore = this.input.accept(COMMA) !== undefined;
    const deterministic = hasMore && this.input.accept(DETERMINISTIC) !== undefined;
    if (deterministic) hasMore = this.input.accept(COMMA) !== undefined;
    const period = hasMore
      ? this.period(
          deterministic ? 'a period in seconds' : '"deterministic" or a period in seconds',
        )
      : DEFAULT_PERIOD;
    this.input.expect(CLOSE, hasMore ? '")"' : '"," or ")"');
    return { function: name, metric, deterministic, period };
  }

  private metric(name: string): Metric {
    const hasDimensions = this.input.accept(OPEN_BRACE) && !this.input.accept(CLOSE_BRACE);
    return { name, dimensions: hasDimensions ? this.dimensions() : {} };
  }

  private dimensions(): Dimensions {
    const dimensions = new Map<string, string>();
    do {
      const start = this.input.here;
      const key = this.text(LABEL, 'a dimension name');
      if (dimensions.has(key)) this.input.fail(`the dimension "${key}" is given twice`, start);
      this.input.expect(EQUALS, '"="');
      dimensions.set(key, this.text(LABEL, 'a dimension value'));
    } while (this.input.accept(COMMA));
    this.input.expect(CLOSE_BRACE, '"," or "}"');
    return Object.fromEntries(dimensions);
  }

  private text(pattern: RegExp, what: string): string {
    const start = this.input.here;
    const text = this.input.expect(pattern, what);
    if ([...text].length > EXPRESSION_LIMITS.nameLength) {
      this.input.fail(`${what} may have ${EXPRESSION_LIMITS.nameLength} characters at most`, start);
    }
    return text;
  }

  private threshold(): number {
    const start = this.input.here;
    const threshold = Number(this.input.expect(THRESHOLD, 'a threshold such as 90 or -0.5'));
    if (!Number.isFinite(threshold)) this.input.fail('the threshold is too large', start);
    return threshold === 0 ? 0 : threshold;
  }

  private period(what: string): number {
    const start = this.input.here;
    const period = Number(this.input.expect(WHOLE_NUMBER, what));
    if (period === 0 || period % this.periodStep !== 0) {
      this.input.fail(
        `the period must be a positive multiple of ${this.periodStep} seconds`,
        start,
      );
    }
    return period;
  }

  private times(): number {
    const start = this.input.here;
    const times = Number(this.input.expect(WHOLE_NUMBER, 'a number of periods'));
    if (times < 1 || times > EXPRESSION_LIMITS.times) {
      this.input.fail(`times must be from 1 to ${EXPRESSION_LIMITS.times}`, start);
    }
    return times;
  }
}
