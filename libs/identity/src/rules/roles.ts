export const USER_ROLE = 'monasca-user';
export const AGENT_ROLE = 'monasca-agent';
export const ADMIN_ROLE = 'admin';

const GRANTS = {
  read: [ADMIN_ROLE, USER_ROLE, 'monasca-read-only-user', 'monasca-admin'],
  write: [ADMIN_ROLE, USER_ROLE],
  'post-metrics': [ADMIN_ROLE, USER_ROLE, AGENT_ROLE, 'monitoring-delegate'],
  'read-any-tenant': [ADMIN_ROLE, 'monasca-admin'],
  'post-for-any-tenant': [ADMIN_ROLE, 'monitoring-delegate'],
} satisfies Record<string, string[]>;

export type Permission = keyof typeof GRANTS;

export function rolesWith(permission: Permission): readonly string[] {
  return GRANTS[permission];
}

export function isPermitted(roles: readonly string[], permission: Permission): boolean {
  return roles.some((role) => rolesWith(permission).includes(role));
}
