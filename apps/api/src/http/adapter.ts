import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { invalid } from '#platform/errors';
import type { Logger } from '#platform/logging';

const MIB = 1024 * 1024;
const BODY_LIMITS: Record<string, number> = { '/v2.0/metrics': 16 * MIB };

export function createAdapter(log: Logger): FastifyAdapter {
  const adapter = new FastifyAdapter({
    bodyLimit: MIB,
    requestTimeout: 60_000,
    forceCloseConnections: 'idle',
    routerOptions: {
      ignoreTrailingSlash: true,
      ignoreDuplicateSlashes: true,
      maxParamLength: 1024,
    },
    genReqId: () => randomUUID(),
    rewriteUrl: ({ url = '/' }: IncomingMessage) =>
      url.replace(/^(\/v1\.0\/[^?]*?)\/?\.json(?=\?|$)/, '$1'),
  });
  const server = adapter.getInstance();

  // Bodies stay bytes until a route asks for them, which is after the caller has been checked.
  server.removeAllContentTypeParsers();
  server.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) =>
    done(null, body),
  );
  server.addHook('onRoute', (route) => {
    route.bodyLimit = BODY_LIMITS[route.url] ?? MIB;
  });
  server.addHook('onRequest', (request, reply, done) => {
    void reply.header('x-response-id', request.id);
    done(
      request.url.includes('%00') ? invalid('URL', 'must not contain a NUL character') : undefined,
    );
  });
  server.addHook('onResponse', (request, reply, done) => {
    // The route's pattern and never the URL, which may be a capability.
    const { id: requestId, method, routeOptions } = request;
    const ms = Math.round(reply.elapsedTime);
    log.debug(
      { requestId, method, route: routeOptions.url, status: reply.statusCode, ms },
      'Request',
    );
    done();
  });
  return adapter;
}
