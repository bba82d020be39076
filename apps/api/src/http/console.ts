import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { PACKAGE_ROOT } from '#platform/version';

const BUILT = join(PACKAGE_ROOT, 'dist/console');

/** Every other path under /console gets the one page, which reads its URL itself. */
export function serveConsole(api: NestFastifyApplication): void {
  const page = readFileSync(join(BUILT, 'index.html'));
  const server = api.getHttpAdapter().getInstance();
  for (const path of ['/console', '/console/*']) {
    server.get(path, (_, reply) => reply.type('text/html; charset=utf-8').send(page));
  }
  // A file's name has its content's hash.
  api.useStaticAssets({
    root: join(BUILT, 'assets'),
    prefix: '/console/assets/',
    decorateReply: false,
    index: false,
    immutable: true,
    maxAge: '1y',
  });
}
