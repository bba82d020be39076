import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule, type OpenAPIObject } from '@nestjs/swagger';
import { toOpenApi } from './described';
import { errorBody } from './error.filter';

const METHODS = ['get', 'head', 'post', 'put', 'patch', 'delete'] as const;

export function serveDocs(app: INestApplication, version: string): void {
  const base = new DocumentBuilder()
    .setTitle('Headroom')
    .setDescription('The Rackspace Autoscale v1.0 and Monasca v2.0 APIs, with additions.')
    .setVersion(version)
    .addApiKey({ type: 'apiKey', in: 'header', name: 'X-Auth-Token' }, 'token')
    .addSecurityRequirements('token')
    .build();
  SwaggerModule.setup('docs', app, () => complete(SwaggerModule.createDocument(app, base)), {
    customSiteTitle: 'Headroom API',
    jsonDocumentUrl: 'docs/openapi.json',
    yamlDocumentUrl: 'docs/openapi.yaml',
    swaggerOptions: { validatorUrl: null },
  });
}

/** Adds what holds for every route: its path parameters, its errors and whether it needs a token. */
function complete(document: OpenAPIObject): OpenAPIObject {
  document.components = {
    ...document.components,
    schemas: { Error: toOpenApi(errorBody, 'output') },
  };
  for (const [path, item] of Object.entries(document.paths)) {
    const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name = '']) => ({
      name,
      in: 'path' as const,
      required: true,
      schema: { type: 'string' },
    }));
    for (const operation of METHODS.flatMap((method) => item[method] ?? [])) {
      const others = (operation.parameters ?? []).filter(
        (each) => !('in' in each && each.in === 'path'),
      );
      operation.parameters = [...inPath, ...others];
      operation.responses.default = {
        description: 'A refusal or a failure',
        content: { 'application/json': { schema: { $ref: '#/components/schemas/Error' } } },
      };
      if (Reflect.get(operation, 'x-requires') === 'no token') operation.security = [];
    }
  }
  return document;
}
