import type { Instance } from '#providers/compute-provider';
import { isUnsettled, seatsOf, traitsOf, type Observation } from './observation';
import type { Member, ServerRecord } from './server';

export interface Circumstances {
  observation: Observation;
  paused: boolean;
  now: Date;
}

export interface Progress {
  server: ServerRecord;
  /** Why it is being given up. */
  fault?: string;
}

/** Moves one server along its life, by what was seen of it and of its nodes. */
export function advance({ server, instance }: Member, circumstances: Circumstances): Progress {
  const known = instance ? withInstance(server, instance, circumstances.now) : server;
  if (known.status === 'retiring') return { server: known };
  if (!instance) return { server: whenUnlisted(known, circumstances.observation) };
  if (known.status === 'draining') return { server: whenDraining(known, instance, circumstances) };

  const fault = findFault(known, instance, circumstances);
  if (!fault) return { server: whenSound(known, instance, circumstances) };
  // Someone may have paused the group so as to stop a server and work on it.
  if (circumstances.paused) return { server: { ...known, status: 'unavailable' } };
  return {
    server: { ...known, status: 'retiring' },
    fault,
  };
}

/** Starts a server's way out: by a drain, if it may be serving requests. */
export function dismiss({ server, instance }: Member, observation: Observation): ServerRecord {
  const mayBeServing =
    instance?.state === 'running' &&
    seatsOf(server, observation).some(({ node, isObserved }) => node ?? !isObserved);
  const drains = mayBeServing && server.placement.drainSeconds > 0 && server.removal !== 'release';
  return { ...server, status: drains ? 'draining' : 'retiring' };
}

/** Whether the server should be taking requests. */
export function belongsOnBalancers(server: ServerRecord): boolean {
  if (server.status !== 'joining' && server.status !== 'active') return false;
  return !server.placement.healthCheck || server.healthy === true;
}

function withInstance(server: ServerRecord, instance: Instance, now: Date): ServerRecord {
  return {
    ...server,
    instanceId: instance.id,
    // The first address is kept, since that is the one that its nodes have.
    address: server.address ?? instance.address ?? null,
    port: server.port ?? instance.port ?? null,
    runningSince: server.runningSince ?? (instance.state === 'running' ? now : null),
  };
}

function whenUnlisted(server: ServerRecord, observation: Observation): ServerRecord {
  const isAwaited =
    server.status === 'launching' && (!server.instanceId || isUnsettled(server, observation));
  return isAwaited ? server : { ...server, status: 'retiring' };
}

function findFault(
  server: ServerRecord,
  instance: Instance,
  { observation, now }: Circumstances,
): string | undefined {
  if (instance.state === 'failed') return instance.fault ?? 'the provider reports it as failed';
  if (instance.state === 'deleting') return 'it was deleted';

  const { buildTimeoutMs } = traitsOf(server, observation);
  const buildMs = now.getTime() - (server.attemptedAt ?? server.createdAt).getTime();
  if (!server.activatedAt && buildMs > buildTimeoutMs) {
    if (instance.state === 'building')
      return `it was still building after ${buildTimeoutMs / 1000} s`;
    if (lacksAddress(server)) return 'it never got an address for its load balancer';
  }

  const { healthCheck } = server.placement;
  if (!healthCheck || !server.runningSince || server.activatedAt) return undefined;
  const isGraceOver = hasPassed(server.runningSince, healthCheck.gracePeriod, now);
  return isGraceOver && server.healthy === false
    ? `it failed its health check for the whole grace period of ${healthCheck.gracePeriod} s`
    : undefined;
}

function whenSound(
  server: ServerRecord,
  instance: Instance,
  { observation, now }: Circumstances,
): ServerRecord {
  if (instance.state !== 'running') {
    return { ...server, status: server.runningSince ? 'unavailable' : 'building' };
  }
  const seats = seatsOf(server, observation);
  if (server.status === 'active') {
    const isOff = seats.some(({ node, isObserved }) => isObserved && node?.condition !== 'enabled');
    return isOff ? { ...server, status: 'joining' } : server;
  }
  const joining: ServerRecord = { ...server, status: 'joining' };
  const hasJoined =
    belongsOnBalancers(joining) &&
    !lacksAddress(server) &&
    seats.every(({ node }) => node?.condition === 'enabled');
  return hasJoined
    ? { ...server, status: 'active', activatedAt: server.activatedAt ?? now }
    : joining;
}

function whenDraining(
  server: ServerRecord,
  instance: Instance,
  { observation, paused, now }: Circumstances,
): ServerRecord {
  if (paused) return server;
  if (instance.state !== 'running') return { ...server, status: 'retiring' };
  const seats = seatsOf(server, observation);
  // The clock starts only once no load balancer sends it new requests.
  if (seats.some(({ node, isObserved }) => !isObserved || node?.condition === 'enabled')) {
    return server;
  }
  const drainingSince = server.drainingSince ?? now;
  const isDone =
    seats.every(({ node }) => !node || node.connections === 0) ||
    hasPassed(drainingSince, server.placement.drainSeconds, now);
  return { ...server, drainingSince, status: isDone ? 'retiring' : 'draining' };
}

function lacksAddress(server: ServerRecord): boolean {
  return server.address === null && server.placement.attachments.length > 0;
}

export function hasPassed(since: Date, seconds: number, now: Date): boolean {
  return now.getTime() - since.getTime() >= seconds * 1000;
}
