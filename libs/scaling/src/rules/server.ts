import type { Instance } from '#providers/compute-provider';
import type { Endpoint } from '#providers/load-balancer';

export const SERVER_STATUSES = [
  /** The intent is on record. The provider has not listed the server yet. */
  'launching',
  'building',
  /** Running, but not yet healthy or not yet on all its load balancers. */
  'joining',
  'active',
  /** Rebooting, suspended or the like, or broken in a paused group. */
  'unavailable',
  'draining',
  'retiring',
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
}

/** A record with the instance that the provider lists for it. */
export interface Member {
  server: ServerRecord;
  instance?: Instance;
}

export function isLeaving({ status }: Pick<ServerRecord, 'status'>): boolean {
  return status === 'draining' || status === 'retiring';
}

export function balancerKey({ driver, loadBalancerId }: Attachment): string {
  return `${driver}/${loadBalancerId}`;
}

export function endpointOf(server: ServerRecord, attachment: Attachment): Endpoint | undefined {
  if (server.address === null) return undefined;
  return { address: server.address, port: server.port ?? attachment.port };
}
