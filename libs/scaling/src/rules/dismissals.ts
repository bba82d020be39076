import { hasPassed } from './lifecycle';
import { isLeaving, type ServerRecord } from './server';

/** No more than this share of a group is replaced for bad health at one time. */
const REPLACEABLE_SHARE = 0.25;

const SCALE_IN_ORDER = ['launching', 'building', 'joining', 'unavailable', 'unhealthy', 'active'];

/** The ids of the servers that should start to leave. */
export function chooseDismissals(
  servers: readonly ServerRecord[],
  group: { desired: number; isDeleted: boolean },
  now: Date,
): Set<string> {
  const present = servers.filter((server) => !isLeaving(server));
  if (group.isDeleted) return new Set(present.map(({ id }) => id));

  const requested = present.filter((server) => server.removal);
  const staying = present.filter((server) => !server.removal).sort(byScaleInOrder);
  const excess = Math.max(0, staying.length - group.desired);
  const surplus = staying.filter((server) => !server.isProtected).slice(0, excess);
  const remaining = staying.filter((server) => !surplus.includes(server));
  const unhealthy = chooseUnhealthy(remaining, group.desired, now);
  return new Set([...requested, ...surplus, ...unhealthy].map(({ id }) => id));
}

/**
 * When something that all servers need is down, all fail their checks, and so do their
 * replacements. Each server that is missing or has yet to serve therefore uses up the allowance.
 */
function chooseUnhealthy(servers: ServerRecord[], desired: number, now: Date): ServerRecord[] {
  const shortfall = Math.max(0, desired - servers.filter((server) => server.activatedAt).length);
  const allowance = Math.max(1, Math.floor(desired * REPLACEABLE_SHARE)) - shortfall;
  return servers.filter((server) => staysUnhealthy(server, now)).slice(0, Math.max(0, allowance));
}

export function staysUnhealthy(server: ServerRecord, now: Date): boolean {
  const { healthCheck } = server.placement;
  if (!healthCheck || !server.activatedAt || !server.unhealthySince) return false;
  if (server.status === 'unavailable') return false;
  return hasPassed(server.unhealthySince, healthCheck.unhealthyAfter, now);
}

function byScaleInOrder(a: ServerRecord, b: ServerRecord): number {
  const rank = ({ status, healthy }: ServerRecord): number =>
    SCALE_IN_ORDER.indexOf(status === 'active' && healthy === false ? 'unhealthy' : status);
  return (
    rank(a) - rank(b) || a.createdAt.getTime() - b.createdAt.getTime() || (a.id < b.id ? -1 : 1)
  );
}
