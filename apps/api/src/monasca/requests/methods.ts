import { z } from 'zod';
import { METHOD_TYPES } from '#notifications/entities';
import { METHOD_SORT_FIELDS } from '#notifications/method.service';
import { documentBody, fromRequest, validate } from '../../http/described';
import { queryInteger, text } from '../../http/fields';
import { parseTypedBody } from '../../http/json-body';
import { anyCase, limit, rowOffset, sortBy } from './common';

const period = z
  .union([z.int(), queryInteger], {
    error: ({ input }) =>
      input === undefined ? 'is required' : 'must be a whole number of seconds',
  })
  .refine((seconds) => seconds >= 0 && seconds <= 86_400, 'must be from 0 to 86400');

export const replaceMethod = z.object({
  name: text(1, 250),
  type: anyCase(METHOD_TYPES),
  address: text(1, 512),
  period,
});
export const createMethod = replaceMethod.extend({
  period: period.nullish().transform((given) => given ?? 0),
});
export const patchMethod = replaceMethod.partial();

/** For a method, Monasca answers a bad field with 400 where it otherwise says 422. */
export function MethodBody(schema: z.ZodType): ParameterDecorator {
  return fromRequest(
    (request) => validate(schema, parseTypedBody(request), { kind: 'malformed' }),
    [documentBody(schema)],
  );
}

export const methodsQuery = z.object({
  sort_by: sortBy(METHOD_SORT_FIELDS),
  offset: rowOffset,
  limit,
});
