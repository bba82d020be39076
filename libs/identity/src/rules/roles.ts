export type Permission = 'read' | 'write' | 'post-metrics';

export const USER_ROLE = 'monasca-user';
export const AGENT_ROLE = 'monasca-agent';
export const ADMIN_ROLE = 'admin';

const GRANTS: Record<Permission, readonly string[]> = {
  read: [ADMIN_ROLE, USER_ROLE, 'monasca-read-only-user'],
  write: [ADMIN_ROLE, USER_ROLE],
  'post-metrics': [ADMIN_ROLE, USER_ROLE, AGENT_ROLE],
};

export function isPermitted(roles: readonly string[], permission: Permission): boolean {
  return roles.some((role) => GRANTS[permission].includes(role));
}
