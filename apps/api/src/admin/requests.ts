import { UnsupportedMediaTypeException } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { ApiRequest } from '../http/access';
import { documentBody, fromRequest } from '../http/described';
import { text } from '../http/fields';
import { isJsonType, parseJsonBody } from '../http/json-body';
import { validate } from '../http/validate';

export const password = text(12, 1024).min(12, 'must have at least 12 characters');
export const label = text(1, 255).regex(
  /^\S(\P{Cc}*\S)?$/u,
  'must not have a control character, or white space at either end',
);

export const CurrentOperator = (): ParameterDecorator =>
  fromRequest((request) => (request as ApiRequest).operator);

export function readAdminBody<Output>(
  schema: z.ZodType<Output>,
  { headers, body }: FastifyRequest,
): Output {
  if (!isJsonType(headers['content-type']))
    throw new UnsupportedMediaTypeException('Content-Type: must be application/json');
  return validate(schema, parseJsonBody(body));
}

export function AdminBody(schema: z.ZodType): ParameterDecorator {
  return fromRequest((request) => readAdminBody(schema, request), [documentBody(schema)]);
}
