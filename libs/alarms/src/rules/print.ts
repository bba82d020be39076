import Decimal from 'decimal.js';
import { printMetric } from '#metrics/rules/metric';
import { DEFAULT_PERIOD, type Expression, type Part } from './expression';

/** The form that Monasca uses in reasons, with defaults left out. It parses to the same tree. */
export function printExpression(expression: Expression): string {
  if (!('operands' in expression)) return printPart(expression);
  return expression.operands
    .map((operand) =>
      'operands' in operand ? `(${printExpression(operand)})` : printPart(operand),
    )
    .join(` ${expression.operator} `);
}

/** Always with a decimal point, as Monasca prints it, and never with an exponent. */
export function printNumber(value: number): string {
  const digits = new Decimal(value).toFixed();
  return digits.includes('.') ? digits : `${digits}.0`;
}

function printPart(part: Part): string {
  const metric = printMetric(part.metric);
  const inside = [
    // Without braces, such a last word would read as an argument that lacks its comma.
    / (\d+|deterministic)$/i.test(metric) ? `${metric}{}` : metric,
    ...(part.deterministic ? ['deterministic'] : []),
    ...(part.period === DEFAULT_PERIOD ? [] : [part.period]),
  ];
  const times = part.times === 1 ? '' : ` times ${part.times}`;
  return `${part.function}(${inside.join(', ')}) ${part.comparison} ${printNumber(part.threshold)}${times}`;
}
