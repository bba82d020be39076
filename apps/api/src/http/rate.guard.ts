import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { RateLimiter } from '#platform/rate-limiter';
import { digestOf } from '#platform/secrets';
import { type ApiRequest, isChange } from './access';

export const tenantAsCaller = (tenantId: string): string => `tenant ${tenantId}`;

/** Runs after the access guard, so that no one without a token can use up a tenant's calls. */
@Injectable()
export class RateGuard implements CanActivate {
  constructor(private readonly limiter: RateLimiter) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<ApiRequest>();
    const caller = callerOf(request);
    // Rebuilt from the route, so that another spelling of a URL gets past no rule.
    const path = request.routeOptions.url?.replace(
      /:(\w+)/g,
      (_, name: string) => request.params[name] ?? '',
    );
    if (caller && path)
      await this.limiter.admit(caller, request.method === 'HEAD' ? 'GET' : request.method, path);
    return true;
  }
}

function callerOf(request: ApiRequest): string | undefined {
  const { principal, operator, params } = request;
  // Open consoles must not use up the calls of the tenant's programs.
  if (principal?.isOfSession) return `sessions of ${digestOf(principal.username)}`;
  if (principal) return tenantAsCaller(principal.tenantId);
  if (operator) return `user ${digestOf(operator.username)}`;
  // Known and unknown URLs are counted alike. The short digest bounds how many counters there are.
  if (params.capability) return `capability ${digestOf(params.capability).slice(0, 5)}`;
  return isChange(request) ? `address ${request.ip}` : undefined;
}
