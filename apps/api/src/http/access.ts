import {
  applyDecorators,
  type CanActivate,
  createParamDecorator,
  type ExecutionContext,
  Injectable,
  SetMetadata,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { ApiExtension } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import type { Principal } from '#identity/principal';
import { isPermitted, type Permission } from '#identity/rules/roles';
import { TokenService } from '#identity/token.service';
import { Refusal } from '#platform/errors';

const ACCESS = 'access';

export type ApiRequest = FastifyRequest<{ Params: Record<string, string> }> & {
  principal?: Principal;
};

/** Without this, a route needs `read` for GET and `write` for anything else. */
export function Requires(access: Permission | 'no token'): MethodDecorator {
  return applyDecorators(SetMetadata(ACCESS, access), ApiExtension('x-requires', access));
}

export function principalOf(request: ApiRequest): Principal {
  if (!request.principal) throw new Error('This route takes no token, so it has no caller');
  return request.principal;
}

const requestOf = (context: ExecutionContext): ApiRequest => context.switchToHttp().getRequest();

export const Caller = createParamDecorator((_, context) => principalOf(requestOf(context)));
export const TenantId = createParamDecorator(
  (_, context) => principalOf(requestOf(context)).tenantId,
);

/** Guards every route. It runs before a body is parsed or an id is looked up. */
@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    private readonly reflector: Reflector,
    private readonly tokens: TokenService,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = requestOf(context);
    const access =
      this.reflector.get<Permission | 'no token' | undefined>(ACCESS, context.getHandler()) ??
      (request.method === 'GET' || request.method === 'HEAD' ? 'read' : 'write');
    if (access === 'no token') return true;

    const principal = await this.authenticate(request.headers['x-auth-token']);
    const { tenantId = principal.tenantId } = request.params;
    if (tenantId !== principal.tenantId) {
      throw new Refusal(
        'forbidden',
        'Forbidden',
        `The token is for tenant ${principal.tenantId}, and the URL is another's.`,
      );
    }
    if (!isPermitted(principal.roles, access)) {
      throw new Refusal(
        'forbidden',
        'Forbidden',
        `None of the token's roles has the "${access}" permission.`,
      );
    }
    request.principal = principal;
    return true;
  }

  private async authenticate(token: string | string[] | undefined): Promise<Principal> {
    const principal = typeof token === 'string' && (await this.tokens.authenticate(token));
    if (principal) return principal;
    const cause = token ? 'is unknown, expired or revoked' : 'is required';
    throw new Refusal(
      'unauthenticated',
      'Unauthorized',
      `X-Auth-Token: ${cause}. Get one from POST /v2.0/tokens.`,
    );
  }
}
