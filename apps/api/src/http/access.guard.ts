import { type CanActivate, type ExecutionContext, Inject, Injectable } from '@nestjs/common';
import type { Principal } from '#identity/rules/principal';
import { isPermitted } from '#identity/rules/roles';
import { TokenService } from '#identity/tokens/token.service';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { Refusal } from '#platform/errors';
import { AdminAccess } from '../admin/admin-access';
import {
  type ApiRequest,
  declaredAccess,
  isAdminPath,
  isChange,
  requestOf,
  type TenantAccessLevel,
} from './access';

/** Guards every route. It runs before a body is read or an id is looked up. */
@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    private readonly tokens: TokenService,
    private readonly adminAccess: AdminAccess,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = requestOf(context);
    if (isAdminPath(request.routeOptions.url)) {
      await this.adminAccess.admit(
        request,
        context.switchToHttp().getResponse(),
        declaredAccess(context) ?? 'administer',
      );
    } else {
      await this.admit(request, declaredAccess(context) ?? (isChange(request) ? 'write' : 'read'));
    }
    if (this.settings.shadow && isChange(request) && declaredAccess(context) !== 'read') {
      throw new Refusal(
        'conflict',
        'SHADOW_UPDATE',
        'This instance is a read-only shadow. Make the change on another.',
      );
    }
    return true;
  }

  private async admit(request: ApiRequest, access: TenantAccessLevel): Promise<void> {
    if (access === 'no token') return;
    const principal = await this.authenticate(request, access);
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
  }

  private async authenticate(
    { headers }: ApiRequest,
    access: TenantAccessLevel,
  ): Promise<Principal> {
    const token =
      headers['x-auth-token'] ?? /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
    const principal =
      typeof token === 'string' &&
      (await (access === 'post-metrics'
        ? this.tokens.authenticateSender(token)
        : this.tokens.authenticate(token)));
    if (principal) return principal;
    const cause = token ? 'is unknown, expired or revoked' : 'is required';
    throw new Refusal(
      'unauthenticated',
      'Unauthorized',
      `X-Auth-Token: ${cause}. Get one from POST /v2.0/tokens.`,
    );
  }
}
