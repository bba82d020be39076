import type { Instance } from '#providers/compute-provider';
import type { Placement, ServerRecord } from '#scaling/rules/server';

export const TRAITS = { pollMs: 1000, settleMs: 60_000, buildTimeoutMs: 600_000 };
export const BALANCER = { driver: 'lb', loadBalancerId: '1', port: 80 };
export const PLACEMENT: Placement = {
  provider: 'cloud',
  attachments: [],
  drainSeconds: 30,
  healthCheck: null,
};

export function record(id: string, fields: Partial<ServerRecord> = {}): ServerRecord {
  return {
    id,
    placement: PLACEMENT,
    status: 'launching',
    instanceId: null,
    address: null,
    port: null,
    createdAt: new Date(0),
    attemptedAt: null,
    runningSince: null,
    activatedAt: null,
    drainingSince: null,
    healthy: null,
    unhealthySince: null,
    isProtected: false,
    removal: null,
    ...fields,
  };
}

export function instance(id: string, fields: Partial<Instance> = {}): Instance {
  return {
    id: `i-${id}`,
    name: id,
    groupId: 'group',
    launchKey: id,
    state: 'running',
    address: id,
    ...fields,
  };
}
