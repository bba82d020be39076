import { STATUS_CODES } from 'node:http';
import {
  type ArgumentsHost,
  Catch,
  type ExceptionFilter,
  HttpException,
  Inject,
} from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { PublicUrl } from '#platform/config/public-url';
import { isOutage } from '#platform/database/database';
import { codeOf, messageOf, Refusal, type RefusalKind } from '#platform/errors';
import { LOGGER, type Logger } from '#platform/logging';
import { NO_SESSION_COOKIE } from '../admin/admin-access';
import { isBrowserLogin, loginPage, SessionExpired, toAdminError } from '../admin/errors';
import { isAdminPath } from './access';

/** One shape serves Rackspace's clients, Monasca's clients and both specifications. */
export const errorBody = z.object({
  error: z.object({ type: z.string(), code: z.int(), message: z.string(), details: z.string() }),
  title: z.string(),
  description: z.string(),
  code: z.int(),
  link: z.string(),
});

const STATUSES: Record<RefusalKind, number> = {
  malformed: 400,
  invalid: 400,
  unauthenticated: 401,
  forbidden: 403,
  'not-found': 404,
  conflict: 409,
  'rate-limited': 413,
  'over-limit': 422,
  unavailable: 503,
  'outcome-unknown': 504,
};
const MONASCA_STATUSES = { ...STATUSES, invalid: 422, forbidden: 401 };
const ADMIN_STATUSES = { ...STATUSES, 'rate-limited': 429, 'over-limit': 409 };
/** Prometheus drops a batch at any 4xx, at 429 too unless it is told otherwise, and always retries a 5xx. */
const REMOTE_WRITE_STATUSES = { ...STATUSES, 'rate-limited': 503 };
const MONASCA_PATH = /^\/v2\.0\/(?!tokens)/;
const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] as const;

interface Fault {
  status: number;
  type: string;
  message: string;
  headers?: Record<string, string | number | undefined>;
}

@Catch()
export class ErrorFilter implements ExceptionFilter {
  constructor(
    private readonly publicUrl: PublicUrl,
    @Inject(LOGGER) private readonly log: Logger,
  ) {}

  catch(error: unknown, host: ArgumentsHost): void {
    const request = host.switchToHttp().getRequest<FastifyRequest>();
    const reply = host.switchToHttp().getResponse<FastifyReply>();
    if (error instanceof SessionExpired) {
      return void reply
        .status(200)
        .header('set-cookie', NO_SESSION_COOKIE)
        .type('text/html; charset=utf-8')
        .send(loginPage('The session has ended.'));
    }
    const { status, type, message, headers = {} } = this.faultOf(error, request);
    if (isBrowserLogin(request))
      return void reply
        .status(Math.min(status, 500))
        .headers(headers)
        .type('text/html; charset=utf-8')
        .send(loginPage(message));
    if (isAdminPath(pathOf(request))) {
      // A page's own calls must not bring up the browser's password dialog.
      if (status === 401 && !request.headers['x-requested-with'])
        headers['www-authenticate'] = 'Basic realm="Headroom", charset="UTF-8"';
      // The conventions know no 5xx but 500.
      const fault = { status: Math.min(status, 500), type, message };
      return void reply.status(fault.status).headers(headers).send(toAdminError(fault));
    }

    const body: z.infer<typeof errorBody> = {
      error: { type, code: status, message, details: '' },
      title: STATUS_CODES[status] ?? 'Error',
      description: message,
      code: status,
      link: `${this.publicUrl.base}/docs`,
    };
    void reply.status(status).headers(headers).send(body);
  }

  private faultOf(error: unknown, request: FastifyRequest): Fault {
    if (error instanceof Refusal) {
      const status = statusesOn(pathOf(request))[error.kind];
      const headers = error.retryAfterSeconds ? { 'retry-after': error.retryAfterSeconds } : {};
      return { status, type: error.type, message: error.message, headers };
    }
    const status =
      error instanceof HttpException
        ? error.getStatus()
        : (error as { statusCode?: number }).statusCode;
    if (status === 404) return noSuchRoute(request);
    if (status === 413) return { status, type: 'BodyTooLargeError', message: messageOf(error) };
    if (status && status < 500)
      return { status, type: 'BadRequestError', message: messageOf(error) };
    // A foreign key that no longer holds: its row went while the request ran.
    if (codeOf(error) === '23503') {
      return { status: 404, type: 'NotFoundError', message: 'The resource has just been deleted.' };
    }

    const context = { err: error, requestId: request.id, route: request.routeOptions.url };
    if (isOutage(error)) {
      this.log.warn(context, 'A request found the database unavailable');
      const message = 'The database is unavailable or overloaded. Try again shortly.';
      return {
        status: 503,
        type: 'ServiceUnavailableError',
        message,
        headers: { 'retry-after': 2 },
      };
    }
    this.log.error(context, 'A request failed');
    return {
      status: 500,
      type: 'InternalError',
      message: `An internal error occurred. The log has it under ${request.id}.`,
    };
  }
}

const pathOf = ({ routeOptions, url }: FastifyRequest): string => routeOptions.url ?? url;

function statusesOn(path: string): Record<RefusalKind, number> {
  if (isAdminPath(path)) return ADMIN_STATUSES;
  if (path.startsWith('/prometheus/')) return REMOTE_WRITE_STATUSES;
  return MONASCA_PATH.test(path) ? MONASCA_STATUSES : STATUSES;
}

function noSuchRoute({ server, url, method }: FastifyRequest): Fault {
  const [path = ''] = url.split('?');
  if (/^\/v\d+\.\d+\/?$/.test(path) && !/^\/v[12]\.0/.test(path)) {
    return {
      status: 422,
      type: 'ValidationError',
      message: 'version: the Monasca API is at /v2.0',
    };
  }
  const allow = METHODS.filter((other) => server.findRoute({ method: other, url: path })).join(
    ', ',
  );
  if (!allow || allow.includes(method))
    return { status: 404, type: 'NotFoundError', message: 'No such route.' };
  const message = `${method} is not allowed here. Use ${allow}.`;
  return { status: 405, type: 'MethodNotAllowedError', message, headers: { allow } };
}
