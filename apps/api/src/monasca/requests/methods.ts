import { z } from 'zod';
import { METHOD_TYPES } from '#notifications/rules/method-types';
import { queryInteger, text } from '../../http/fields';
import { anyCase } from './common';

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
