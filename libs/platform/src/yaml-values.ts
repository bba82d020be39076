import type { z } from 'zod';

const VARIABLE = /(\$?)\$\{env\.(\w+)\}/g;
/** A repair can uncover another fault, in an object that was not looked into before. */
const MOST_REPAIRS = 4;

/** Fills in `${env.NAME}`. `$${env.NAME}` stands for the text itself. */
export function withVariables(text: string, env: Record<string, string | undefined>): string {
  return text.replace(VARIABLE, (whole, isEscaped: string, name: string) => {
    const value = isEscaped ? whole.slice(1) : env[name];
    if (typeof value !== 'string') throw new Error(`the environment variable ${name} is not set`);
    return value;
  });
}

/**
 * Validates what a person wrote in YAML, and changes `values` to suit. A name with nothing after it is left
 * out, and a variable's text becomes a number or a flag, but only where the schema refuses them as they are.
 */
export function parseWritten<Schema extends z.ZodType>(
  schema: Schema,
  values: unknown,
): z.ZodSafeParseResult<z.output<Schema>> {
  for (let repairs = 0; ; repairs++) {
    const result = schema.safeParse(values);
    if (result.success || repairs === MOST_REPAIRS) return result;
    if (result.error.issues.filter((issue) => repair(values, issue)).length === 0) return result;
  }
}

function repair(values: unknown, issue: z.core.$ZodIssue): boolean {
  const isObject = (each: unknown): each is object => typeof each === 'object' && each !== null;
  const key = issue.path.at(-1);
  const parent = issue.path
    .slice(0, -1)
    .reduce(
      (each, step): unknown => (isObject(each) ? Reflect.get(each, step) : undefined),
      values,
    );
  if (!isObject(parent) || key === undefined) return false;
  const value: unknown = Reflect.get(parent, key);
  if (value === null && !Array.isArray(parent)) return Reflect.deleteProperty(parent, key);
  if (typeof value !== 'string' || issue.code !== 'invalid_type') return false;
  const text = value.trim();
  if (issue.expected === 'boolean')
    return /^(true|false)$/.test(text) && Reflect.set(parent, key, text === 'true');
  return (
    issue.expected === 'number' &&
    /^-?\d+(\.\d+)?$/.test(text) &&
    Reflect.set(parent, key, Number(text))
  );
}
