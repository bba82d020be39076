import type { Instance } from '#providers/compute-provider';
import type { Endpoint } from '#providers/load-balancer';
import type { HookWait } from './hooks';

export const SERVER_STATUSES = [
  /** The intent is on record. The provider has not listed the server yet. */
  'launching',
  'building',
  /** Running, but not yet let in by its hook, healthy, or on all its load balancers. */
  'joining',
  'active',
  /** Rebooting, suspended or the like, or broken in a paused group. */
  'unavailable',
  'draining',
  'retiring',
  /** Out of its provider's listings for so long that it is being replaced. It may still come back. */
  'missing',
  /** Set aside by someone. It is replaced, and kept until it is removed or its group is deleted. */
  'shelved',
] as const;

export type ServerStatus = (typeof SERVER_STATUSES)[number];

/** A load balancer that a server belongs on. */
export interface Attachment {
  driver: string;
  loadBalancerId: string;
  port: number;
}

/** Times are in seconds. */
export interface HealthCheck {
  type: 'http' | 'tcp';
  port?: number;
  path: string;
  interval: number;
  timeout: number;
  gracePeriod: number;
  unhealthyAfter: number;
}

export const HEALTH_CHECK_DEFAULTS = {
  path: '/',
  interval: 5,
  timeout: 3,
  gracePeriod: 300,
  unhealthyAfter: 30,
};

/** What a server takes from the launch configuration, and keeps for life. */
export interface Placement {
  provider: string;
  attachments: Attachment[];
  drainSeconds: number;
  healthCheck: HealthCheck | null;
}

/** A server as Headroom remembers it. Its id is its launch key. */
export interface ServerRecord {
  id: string;
  placement: Placement;
  status: ServerStatus;
  instanceId: string | null;
  address: string | null;
  port: number | null;
  createdAt: Date;
  /** The last launch call that may have taken effect. */
  attemptedAt: Date | null;
  runningSince: Date | null;
  activatedAt: Date | null;
  /** From when all its nodes were seen draining. */
  drainingSince: Date | null;
  /** The last health check's result, if there has been one. */
  healthy: boolean | null;
  unhealthySince: Date | null;
  isProtected: boolean;
  /** A user asked for this very server to be deleted, or to be let go still running. */
  removal: 'purge' | 'release' | null;
  /** The removal waits until a new server serves in its place. */
  awaitsReplacement: boolean;
  /** From the first of the listings in a row that have left it out. */
  unlistedSince: Date | null;
  /** Launch calls under its key that got no clear answer. Each may have made a server. */
  unansweredLaunches: number;
  /** Where it was before it moved, until its load balancers no longer have nodes there. */
  formerAddresses: ServerAddress[];
  /** From when it has been waiting for a load balancer to let it go. */
  blockedSince: Date | null;
  /** When its provider first accepted a call to delete or release it. */
  deletionAcceptedAt: Date | null;
  hook: HookWait | null;
}

export type ServerAddress = Pick<ServerRecord, 'address' | 'port'>;

/** A record with what its provider says of it. */
export interface Member {
  server: ServerRecord;
  instance?: Instance;
  /** `gone` is the provider's answer for the server's id. `unread` means that its listing failed. */
  presence: 'listed' | 'unlisted' | 'gone' | 'unread';
}

export function isLeaving({ status }: Pick<ServerRecord, 'status'>): boolean {
  return status === 'draining' || status === 'retiring';
}

/** Whether it fills one of the places that the group's size calls for. */
export function isStaying(server: Pick<ServerRecord, 'status' | 'removal'>): boolean {
  const { status, removal } = server;
  return !isLeaving(server) && !removal && status !== 'missing' && status !== 'shelved';
}

type Condition = Pick<ServerRecord, 'status' | 'healthy' | 'activatedAt' | 'unlistedSince'>;

/** Whether it is known to be serving well. */
export function isServing({ status, healthy, unlistedSince }: Condition): boolean {
  return status === 'active' && healthy !== false && !unlistedSince;
}

/** Whether its metrics are the group's load. An overloaded server may fail its health check, and still counts. */
export function takesLoad({ status, healthy, activatedAt }: Condition): boolean {
  if (status === 'active') return true;
  return !!activatedAt && (status === 'joining' || status === 'missing') && healthy !== false;
}

export function balancerKey({ driver, loadBalancerId }: Attachment): string {
  return `${driver}/${loadBalancerId}`;
}

export function endpointOf(server: ServerAddress, attachment: Attachment): Endpoint | undefined {
  if (server.address === null) return undefined;
  return { address: server.address, port: server.port ?? attachment.port };
}
