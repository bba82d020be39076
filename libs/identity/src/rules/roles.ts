import { unique } from '#platform/rules/collections';

export const USER_ROLE = 'monasca-user';
export const AGENT_ROLE = 'monasca-agent';
export const ADMIN_ROLE = 'admin';

const ADMINS = [ADMIN_ROLE, 'sccadmin'];

/** On the Autoscale and Monasca APIs. */
const TENANT_GRANTS = {
  read: [...ADMINS, USER_ROLE, 'monasca-read-only-user', 'monasca-admin'],
  write: [...ADMINS, USER_ROLE],
  'post-metrics': [...ADMINS, USER_ROLE, AGENT_ROLE, 'monitoring-delegate'],
  'read-any-tenant': [...ADMINS, 'monasca-admin'],
  'post-for-any-tenant': [...ADMINS, 'monitoring-delegate'],
};

/** On the admin API. */
const ADMIN_GRANTS = {
  administer: ADMINS,
  'read-configuration': [...ADMINS, 'sccdisplay'],
  'read-logging': [...ADMINS, 'sccdisplay', 'sccsupport'],
  'edit-logging': [...ADMINS, 'sccsupport'],
  'read-monitoring': [...ADMINS, 'sccmonitoring'],
};

const GRANTS = { ...TENANT_GRANTS, ...ADMIN_GRANTS };

export type TenantPermission = keyof typeof TENANT_GRANTS;
export type AdminPermission = keyof typeof ADMIN_GRANTS;
export type Permission = keyof typeof GRANTS;

export const ROLES = unique(Object.values(GRANTS).flat());
/** The roles that need no tenant. */
export const OPERATOR_ROLES = unique(Object.values(ADMIN_GRANTS).flat());

export function rolesWith(permission: Permission): readonly string[] {
  return GRANTS[permission];
}

export function isPermitted(roles: readonly string[], permission: Permission): boolean {
  return roles.some((role) => rolesWith(permission).includes(role));
}

export function permissionsOf(roles: readonly string[]): Permission[] {
  return (Object.keys(GRANTS) as Permission[]).filter((permission) =>
    isPermitted(roles, permission),
  );
}
