import {
  applyDecorators,
  createParamDecorator,
  type ExecutionContext,
  HttpCode,
} from '@nestjs/common';
import {
  ApiBody,
  ApiOperation,
  ApiQuery,
  ApiResponse,
  type ApiResponseSchemaHost,
} from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { parseJsonBody } from './json-body';
import { validate } from './validate';

type OpenApiSchema = ApiResponseSchemaHost['schema'];

const CONTROLS = String.raw`\x00-\x1f\x7f-\x9f`;

export function toOpenApi(schema: z.ZodType, io: 'input' | 'output'): OpenApiSchema {
  const described = z.toJSONSchema(schema, { target: 'openapi-3.0', io, unrepresentable: 'any' });
  // OpenAPI 3.0's patterns know no Unicode properties.
  return JSON.parse(JSON.stringify(described), (key, value: unknown) =>
    key === 'pattern' && typeof value === 'string'
      ? value.replaceAll('\\P{Cc}', `[^${CONTROLS}]`).replaceAll('\\p{Cc}', CONTROLS)
      : value,
  ) as OpenApiSchema;
}

/** Sets a route's status, and describes it in the OpenAPI document. */
export function Operation(summary: string, status: number, response?: z.ZodType): MethodDecorator {
  return applyDecorators(
    HttpCode(status),
    ApiOperation({ summary }),
    ApiResponse({
      status,
      description: 'Success',
      ...(response && { schema: toOpenApi(response, 'output') }),
    }),
  );
}

/** A parameter that is read from the request, and documented on its route. */
export function fromRequest(
  read: (request: FastifyRequest) => unknown,
  documentation: MethodDecorator[] = [],
): ParameterDecorator {
  const decorate = createParamDecorator((_, context: ExecutionContext) =>
    read(context.switchToHttp().getRequest()),
  )();
  return (target, key = '', index) => {
    decorate(target, key, index);
    const method = Object.getOwnPropertyDescriptor(target, key) ?? {};
    for (const document of documentation) document(target, key, method);
  };
}

export function documentBody(schema: z.ZodType): MethodDecorator {
  return ApiBody({ schema: toOpenApi(schema, 'input') });
}

/** The body, checked against the schema that the OpenAPI document shows. */
export function JsonBody(schema: z.ZodType): ParameterDecorator {
  return fromRequest(({ body }) => validate(schema, parseJsonBody(body)), [documentBody(schema)]);
}

/** No body counts as `{}`. */
export function OptionalJsonBody(schema: z.ZodType): ParameterDecorator {
  return fromRequest(
    ({ body }) => validate(schema, (body as Buffer | undefined)?.length ? parseJsonBody(body) : {}),
    [ApiBody({ schema: toOpenApi(schema, 'input'), required: false })],
  );
}

/** Unknown parameters are ignored, and of a repeated one the first counts. */
export function readQuery<Output>(schema: z.ZodType<Output>, { query }: FastifyRequest): Output {
  const entries = Object.entries(query as Record<string, string | string[]>);
  const firsts = entries.map(([name, value]) => [name, Array.isArray(value) ? value[0] : value]);
  return validate(schema, Object.fromEntries(firsts), { type: 'InvalidQueryArgument' });
}

/** The query, checked against the schema that the OpenAPI document shows. */
export function QueryOf(schema: z.ZodType): ParameterDecorator {
  const { properties = {}, required = [] } = toOpenApi(schema, 'input');
  return fromRequest(
    (request) => readQuery(schema, request),
    Object.entries(properties).map(([name, property]) =>
      ApiQuery({ name, required: required.includes(name), schema: property }),
    ),
  );
}

/** The path's parameters, as a plain object. */
export function Path(): ParameterDecorator {
  return fromRequest(({ params }) => ({ ...(params as object) }));
}
