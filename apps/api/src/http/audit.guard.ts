import {
  type CanActivate,
  type ExecutionContext,
  Inject,
  Injectable,
  SetMetadata,
} from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { AuditLog } from '#admin/audit/audit-log';
import { LOGGER, type Logger } from '#platform/logging';
import { clipped } from '#platform/rules/text';
import { type ApiRequest, declaredAccess, isChange, requestOf } from './access';
import { parseJsonBody } from './json-body';

/** Where @nestjs/swagger keeps a route's summary. */
const OPERATION = 'swagger/apiOperation';
const MAX_PATH_LENGTH = 500;
/** The fields of admin requests that are fit to keep. */
const KEPT_FIELDS = [
  'id',
  'name',
  'label',
  'tenantId',
  'roles',
  'limits',
  'expiresAt',
  'logLevel',
  'traceLevel',
];

const UNAUDITED = 'unaudited';

/** For a route that is no GET, and yet changes nothing that anyone would ask about. */
export const Unaudited = (): MethodDecorator => SetMetadata(UNAUDITED, true);

/** Puts each change that a known caller is allowed to try on record. Measurements are no changes. */
@Injectable()
export class AuditGuard implements CanActivate {
  constructor(
    private readonly audit: AuditLog,
    @Inject(LOGGER) private readonly log: Logger,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = requestOf(context);
    const caller = request.principal ?? request.operator;
    const access = declaredAccess(context);
    if (!caller || !isChange(request) || access === 'read' || access === 'post-metrics')
      return true;
    if (Reflect.getMetadata(UNAUDITED, context.getHandler())) return true;

    const { summary } = Reflect.getMetadata(OPERATION, context.getHandler()) as { summary: string };
    const id = await this.audit.open({
      username: caller.username,
      address: request.ip,
      tenantId: request.principal?.tenantId ?? request.params.tenantId ?? null,
      action: summary.replace(/[;,].*/, ''),
      method: request.method,
      path: clipped(request.url, MAX_PATH_LENGTH),
    });
    request.beforeReply.push((reply) =>
      this.audit
        .close(id, {
          status: reply.statusCode,
          change: reply.statusCode < 300 ? changeOf(request, reply) : null,
        })
        .catch((err: unknown) =>
          this.log.warn({ err, id }, 'An audit entry is left without its outcome'),
        ),
    );
    return true;
  }
}

/** A tenant's bodies are not kept, since launch configurations and addresses hold secrets. */
function changeOf({ operator, body }: ApiRequest, reply: FastifyReply): object | null {
  let given: unknown = {};
  try {
    if (operator) given = parseJsonBody(body);
  } catch {
    // The route takes no body.
  }
  const kept = Object.entries(given ?? {}).filter(
    ([key, value]) => KEPT_FIELDS.includes(key) && JSON.stringify(value).length < 1000,
  );
  const location = reply.getHeader('location');
  return kept.length > 0 || location ? { ...Object.fromEntries(kept), location } : null;
}
