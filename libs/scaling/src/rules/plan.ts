import type { Instance } from '#providers/compute-provider';
import { chooseDismissals, staysUnhealthy } from './dismissals';
import { advance, dismiss } from './lifecycle';
import { type NodeStep, planMembership } from './membership';
import { isUnsettled, type Observation } from './observation';
import { isLeaving, type Member, type ServerRecord } from './server';

export const MAX_LAUNCHES_AT_ONCE = 10;

export interface GroupGoal {
  desired: number;
  paused: boolean;
  isDeleted: boolean;
  /** False while launches are backing off. */
  mayLaunch: boolean;
}

export type OutsideStep =
  NodeStep | { kind: 'retire' | 'release'; provider: string; instanceId: string };

/** Everything but `steps` is recorded first, in one transaction. */
export interface Plan {
  /** Servers that carry the group's tag and have no record. */
  adopt: { provider: string; instance: Instance }[];
  update: { before: ServerRecord; after: ServerRecord }[];
  forget: string[];
  /** Launches that are known to have made nothing. They are tried again under the same key. */
  relaunch: string[];
  launch: number;
  /** Each is safe by what was observed, whether or not the others succeed. */
  steps: OutsideStep[];
  /** Why servers that never served are being given up. */
  bootFailures: string[];
  /** All that are given up, whether or not they served. */
  failures: { serverId: string; cause: string }[];
  obstacles: string[];
  /** Servers that the group wants and that have yet to serve. */
  shortfall: number;
  /** Some server is on its way in or out, so the group needs another look soon. */
  isChanging: boolean;
}

const NOTHING: Plan = {
  adopt: [],
  update: [],
  forget: [],
  relaunch: [],
  launch: 0,
  steps: [],
  bootFailures: [],
  failures: [],
  obstacles: [],
  shortfall: 0,
  isChanging: false,
};

/** The next steps from what is to what should be. Applied again and again, it converges. */
export function planConvergence(
  goal: GroupGoal,
  records: readonly ServerRecord[],
  observation: Observation,
  now: Date,
): Plan {
  const { members, unknown } = pairUp(records, observation);
  // Until they are on record they would not count, and their places would be filled twice.
  if (unknown.length > 0)
    return { ...NOTHING, adopt: unknown, shortfall: goal.desired, isChanging: true };

  const paused = goal.paused && !goal.isDeleted;
  const advanced = members.map((member) => ({
    ...advance(member, { observation, paused, now }),
    before: member.server,
    instance: member.instance?.state === 'deleting' ? undefined : member.instance,
  }));
  const dismissed = paused
    ? new Set()
    : chooseDismissals(
        advanced.map(({ server }) => server),
        goal,
        now,
      );
  const next = advanced.map((member) =>
    dismissed.has(member.server.id) ? { ...member, server: dismiss(member, observation) } : member,
  );

  const servers = next.map(({ server }) => server);
  const membership = planMembership(servers, observation, paused);
  const clear = next.filter(({ server }) => membership.clear.has(server.id));
  const forget = clear
    .filter(({ server, instance }) => !instance && !mayYetAppear(server, observation))
    .map(({ server }) => server.id);
  const staying = servers.filter((server) => !isLeaving(server));
  const desired = goal.isDeleted ? 0 : goal.desired;

  return {
    adopt: [],
    update: next
      .filter(({ before, server }) => differs(before, server))
      .map(({ before, server }) => ({ before, after: server })),
    forget,
    ...planLaunches(staying, paused || !goal.mayLaunch ? undefined : desired, observation),
    steps: [...membership.steps, ...(paused ? [] : clear.flatMap(endOf))],
    bootFailures: next.flatMap(({ server, fault }) => (fault && !server.activatedAt ? fault : [])),
    failures: next.flatMap(({ server, fault }) => {
      const cause =
        fault ?? (dismissed.has(server.id) && staysUnhealthy(server, now) && 'it stayed unhealthy');
      return cause ? { serverId: server.id, cause } : [];
    }),
    obstacles: membership.obstacles,
    shortfall: Math.max(0, desired - staying.filter((server) => server.activatedAt).length),
    isChanging: servers.some(
      (server) => !forget.includes(server.id) && isInMotion(server, paused, observation),
    ),
  };
}

export function changesRecords({ launch, adopt, update, forget, relaunch }: Plan): boolean {
  return launch > 0 || [adopt, update, forget, relaunch].some((list) => list.length > 0);
}

export function hasWork(plan: Plan): boolean {
  return changesRecords(plan) || plan.steps.length > 0;
}

/** By instance id where there is one; else by launch key, which finds what a lost reply made. */
function pairUp(
  records: readonly ServerRecord[],
  { providers }: Observation,
): { members: Member[]; unknown: Plan['adopt'] } {
  const unclaimed = new Map<string, Plan['adopt'][number]>(
    [...providers].flatMap(([provider, { instances }]) =>
      instances.map((instance) => [`${provider}/${instance.id}`, { provider, instance }] as const),
    ),
  );
  const claim = (server: ServerRecord, instanceId: string | undefined): Member => {
    const key = `${server.placement.provider}/${instanceId}`;
    const instance = unclaimed.get(key)?.instance;
    unclaimed.delete(key);
    return { server, instance };
  };
  const byKey = ({ id }: ServerRecord): string | undefined =>
    [...unclaimed.values()].find(({ instance }) => instance.launchKey === id)?.instance.id;

  const members = [
    ...records.flatMap((server) => (server.instanceId ? claim(server, server.instanceId) : [])),
    ...records.flatMap((server) => (server.instanceId ? [] : claim(server, byKey(server)))),
  ];
  const unknown = [...unclaimed.values()].filter(({ instance }) => instance.state !== 'deleting');
  return { members, unknown };
}

/** With no `desired`, nothing may be launched. */
function planLaunches(
  staying: ServerRecord[],
  desired: number | undefined,
  observation: Observation,
): Pick<Plan, 'launch' | 'relaunch'> {
  if (desired === undefined) return { launch: 0, relaunch: [] };
  const relaunch = staying
    .filter((server) => !server.instanceId && !isUnsettled(server, observation))
    .slice(0, MAX_LAUNCHES_AT_ONCE)
    .map(({ id }) => id);
  const missing = Math.max(0, desired - staying.length);
  return { relaunch, launch: Math.min(missing, MAX_LAUNCHES_AT_ONCE - relaunch.length) };
}

function endOf({ server, instance }: Member): OutsideStep[] {
  if (!instance) return [];
  const kind = server.removal === 'release' ? 'release' : 'retire';
  return [{ kind, provider: server.placement.provider, instanceId: instance.id }];
}

function mayYetAppear(server: ServerRecord, observation: Observation): boolean {
  return !server.runningSince && isUnsettled(server, observation);
}

function isInMotion(server: ServerRecord, paused: boolean, observation: Observation): boolean {
  if (server.status === 'launching') return !!server.instanceId || isUnsettled(server, observation);
  if (server.status === 'building') return true;
  return !paused && (server.status === 'joining' || isLeaving(server));
}

function differs(before: ServerRecord, after: ServerRecord): boolean {
  return (Object.keys(after) as (keyof ServerRecord)[]).some((key) => before[key] !== after[key]);
}
