import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { HttpException } from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import helmet from 'helmet';
import { invalid } from '#platform/errors';
import type { ApiRequest } from './access';
import { overloaded } from './body.guard';
import { refuseUnreadable } from './unreadable-request';

const MAX_REQUESTS_AT_ONCE = 2000;
const LONGEST_URL_PART = 1024;

export interface Exposure {
  https?: { cert: Buffer; key: Buffer };
  trustedProxies: string[];
  /** Clients reach it over HTTPS, if only through a proxy. */
  isSecure: boolean;
}

export function createAdapter({ https, trustedProxies, isSecure }: Exposure): FastifyAdapter {
  const adapter: FastifyAdapter = new FastifyAdapter({
    ...(https && { https }),
    trustProxy: trustedProxies.length > 0 && trustedProxies,
    requestTimeout: 60_000,
    forceCloseConnections: 'idle',
    routerOptions: {
      ignoreTrailingSlash: true,
      maxParamLength: LONGEST_URL_PART,
    },
    clientErrorHandler: refuseUnreadable,
    // The router's own message would quote the URL, which may be a capability.
    frameworkErrors: ({ code }: FastifyError, request: FastifyRequest, reply: FastifyReply) =>
      adapter.getInstance().errorHandler(badUrl(code), request, reply),
    genReqId: () => randomUUID(),
    rewriteUrl: ({ url = '/' }: IncomingMessage) => url.replace(/^[^?]*/, plainPath),
  });
  const server = adapter.getInstance();
  const setSecurityHeaders = helmet({
    strictTransportSecurity: isSecure && { includeSubDomains: false },
    xFrameOptions: { action: 'deny' },
    referrerPolicy: { policy: 'same-origin' },
    contentSecurityPolicy: {
      directives: {
        'font-src': ["'self'"],
        'style-src': ["'self'", "'unsafe-inline'"],
        'frame-ancestors': ["'none'"],
        'upgrade-insecure-requests': null,
      },
    },
  });

  // A body stays unread until BodyGuard takes it.
  server.removeAllContentTypeParsers();
  server.addContentTypeParser('*', (_request, stream, done) => done(null, stream));

  let running = 0;
  server.addHook('onRequest', (request, reply, done) => {
    (request as ApiRequest).beforeReply = [() => Promise.resolve(void running--)];
    void reply.headers({ 'x-response-id': request.id, 'cache-control': 'no-store' });
    setSecurityHeaders(request.raw, reply.raw, () => undefined);
    if (++running > MAX_REQUESTS_AT_ONCE) return done(overloaded());
    done(
      request.url.includes('%00') ? invalid('URL', 'must not contain a NUL character') : undefined,
    );
  });
  server.addHook('onSend', async (request, reply) => {
    const { beforeReply = [] } = request as Partial<ApiRequest>;
    await Promise.all(beforeReply.splice(0).map((step) => step(reply)));
  });
  return adapter;
}

function badUrl(code: string): HttpException {
  return code === 'FST_ERR_MAX_PARAM_LENGTH'
    ? new HttpException(
        `URL: a part of its path may have ${LONGEST_URL_PART} characters at most`,
        414,
      )
    : new HttpException('URL: has a % that starts no valid escape', 400);
}

/** The router's own option for doubled slashes would also change the URLs in a query. */
function plainPath(path: string): string {
  return path.replace(/\/{2,}/g, '/').replace(/^(\/v1\.0\/.*?)\/?\.json$/, '$1');
}
