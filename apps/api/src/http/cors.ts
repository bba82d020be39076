import type { NestFastifyApplication } from '@nestjs/platform-fastify';

/** The APIs that take a token in a header. No cookie is involved, so other sites gain no one's rights. */
const TOKEN_APIS = /^\/(v[123][./?]|v3$|$)/;

export function allowCrossOrigin(api: NestFastifyApplication, origins: readonly string[]): void {
  const allowed = {
    origin: origins.includes('*') ? '*' : [...origins],
    methods: ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'],
    exposedHeaders: ['location', 'retry-after', 'x-subject-token', 'x-response-id'],
    maxAge: 3600,
  };
  api.enableCors({
    delegator: ({ url }, done) => done(null, TOKEN_APIS.test(url) ? allowed : { origin: false }),
  });
}
