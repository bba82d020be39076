import { z } from 'zod';
import { Refusal, type RefusalKind } from '#platform/errors';
import { describeIssues, fieldName } from '#platform/validation';

export function validate<Output>(
  schema: z.ZodType<Output>,
  value: unknown,
  { kind = 'invalid', type = 'ValidationError' }: { kind?: RefusalKind; type?: string } = {},
): Output {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  throw new Refusal(
    kind,
    type,
    describeIssues(result.error, (path) => fieldName(path) || 'body'),
  );
}
