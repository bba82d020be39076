import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, type OpenAPIObject, SwaggerModule } from '@nestjs/swagger';
import { VERSION } from '#platform/version';
import { adminError } from '../admin/errors';
import { isAdminPath } from './access';
import { toOpenApi } from './described';
import { errorBody } from './error.filter';

const METHODS = ['get', 'head', 'post', 'put', 'patch', 'delete'] as const;

export function serveDocs(app: INestApplication): void {
  const base = new DocumentBuilder()
    .setTitle('Headroom')
    .setDescription(
      'The Rackspace Autoscale v1.0 and Monasca v2.0 APIs, with additions, and the admin API.',
    )
    .setVersion(VERSION)
    .addBasicAuth()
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
    schemas: { Error: toOpenApi(errorBody, 'output'), AdminError: toOpenApi(adminError, 'output') },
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
        content: {
          'application/json': {
            schema: { $ref: `#/components/schemas/${isAdminPath(path) ? 'AdminError' : 'Error'}` },
          },
        },
      };
      if (['no token', 'no login'].includes(Reflect.get(operation, 'x-requires') as string))
        operation.security = [];
      else if (isAdminPath(path)) operation.security = [{ basic: [] }];
    }
  }
  return document;
}
