import { z } from 'zod';

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const ISSUES_SHOWN = 5;

export function isUuid(text: string): boolean {
  return UUID.test(text);
}

/** `['a', 0, 'b']` as `a[0].b`. */
export function fieldName(path: readonly PropertyKey[]): string {
  return path
    .map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key).slice(0, 80)}`))
    .join('')
    .replace(/^\./, '');
}

export function causeOf(issue: z.core.$ZodIssue): string {
  if (issue.code === 'invalid_key') return `the key ${issue.issues.map(causeOf).join(', ')}`;
  if (issue.code === 'unrecognized_keys') {
    return `unknown field ${JSON.stringify(issue.keys[0]?.slice(0, 80))}`;
  }
  return issue.message.replace(/^Invalid (input|option): /, '');
}

/** One line that names each bad field and its cause. */
export function describeIssues(
  error: z.ZodError,
  nameField: (path: readonly PropertyKey[]) => string,
): string {
  const shown = error.issues
    .slice(0, ISSUES_SHOWN)
    .map((issue) => `${nameField(issue.path)}: ${causeOf(issue)}`);
  const hidden = error.issues.length - shown.length;
  return [...shown, ...(hidden > 0 ? [`and ${hidden} more`] : [])].join('; ');
}

z.config({
  customError: (issue) =>
    issue.code === 'invalid_type' && issue.input === undefined ? 'is required' : undefined,
});
