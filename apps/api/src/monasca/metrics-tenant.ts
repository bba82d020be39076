import { ApiQuery } from '@nestjs/swagger';
import { z } from 'zod';
import { isPermitted, rolesWith } from '#identity/rules/roles';
import { Refusal } from '#platform/errors';
import { type ApiRequest, principalOf } from '../http/access';
import { fromRequest, readQuery } from '../http/described';
import { text } from '../http/fields';

const query = z.object({ tenant_id: text(0, 255).optional() });

/** The caller's tenant, or the one in `tenant_id` for a caller who may reach across. */
export function MetricsTenant(): ParameterDecorator {
  return fromRequest(
    (request) => {
      const { tenantId, roles } = principalOf(request as ApiRequest);
      const named = readQuery(query, request).tenant_id || tenantId;
      const permission = request.method === 'POST' ? 'post-for-any-tenant' : 'read-any-tenant';
      if (named === tenantId || isPermitted(roles, permission)) return named;
      throw new Refusal(
        'forbidden',
        'Forbidden',
        `tenant_id: needs the role ${rolesWith(permission).join(' or ')}`,
      );
    },
    [ApiQuery({ name: 'tenant_id', required: false, schema: { type: 'string' } })],
  );
}
