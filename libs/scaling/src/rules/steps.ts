import { groupBy } from '#platform/rules/collections';
import { isSameEndpoint } from '#providers/rules/endpoint';
import type { Problem } from './failure-streak';
import { awaitedHook, HOOK_NAMES } from './hooks';
import type { OutsideStep, Plan } from './plan';
import { balancerKey, endpointOf, type ServerRecord } from './server';

/** Each costs its workflow's history six events. The next plan asks for the rest. */
const MOST_STEPS_IN_A_ROUND = 50;
export const MOST_STEP_ATTEMPTS = 3;
const FIRST_STEP_RETRY_MS = 500;
/** The group's other work waits for a step's retries, so only quick failures get any. */
const SLOWEST_RETRIED_MS = 3000;

const VERBS = { launch: 'Launch', retire: 'Delete', release: 'Release' };

export type StepCall = OutsideStep | { kind: 'launch'; serverId: string };

/** One call to a provider or a load balancer. */
export interface Step {
  key: string;
  /** Changes to one load balancer share a lane, since some accept only one at a time. */
  lane: string;
  summary: string;
  call: StepCall;
}

type Named = ServerRecord & { name: string };

/** `turn` rotates which deletions come first, so that some that keep failing do not keep out the rest. */
export function stepsOf(
  launches: readonly Named[],
  outside: readonly OutsideStep[],
  servers: readonly Named[],
  turn: number,
): Step[] {
  const removals = outside.filter(({ kind }) => kind !== 'nodes');
  const first = removals.length > MOST_STEPS_IN_A_ROUND ? turn % removals.length : 0;
  const calls: StepCall[] = [
    ...launches.map(({ id }) => ({ kind: 'launch' as const, serverId: id })),
    ...outside.filter(({ kind }) => kind === 'nodes'),
    ...[...removals.slice(first), ...removals.slice(0, first)].slice(0, MOST_STEPS_IN_A_ROUND),
  ];
  return calls.map((call, index) => ({
    key: String(index),
    lane: call.kind === 'nodes' ? balancerKey(call.balancer) : String(index),
    summary: describeCall(call, [...launches, ...servers]),
    call,
  }));
}

/** Names the timer of an operation that waits for hooks. */
export function describeHookWaits(servers: readonly Named[]): string | undefined {
  const waiting = groupBy(servers, (server) => awaitedHook(server)?.name);
  const waits = HOOK_NAMES.flatMap((hook) => {
    const names = waiting.get(hook)?.map(({ name }) => name);
    return names ? `the ${hook} hook of ${someOf(names)}` : [];
  });
  return waits.length > 0 ? `Wait for ${waits.join(' and ')}` : undefined;
}

/** As much of an earlier call as a newer plan still asks for. */
export function stillWanted(call: StepCall, plan: Plan): StepCall | undefined {
  if (call.kind === 'launch') return plan.relaunch.includes(call.serverId) ? call : undefined;
  if (call.kind !== 'nodes')
    return plan.steps.find((step) => step.kind === call.kind && step.serverId === call.serverId);
  const nodes = plan.steps
    .flatMap((step) =>
      step.kind === 'nodes' &&
      step.action === call.action &&
      balancerKey(step.balancer) === balancerKey(call.balancer)
        ? step.nodes
        : [],
    )
    .filter((node) => call.nodes.some((each) => isSameEndpoint(each, node)));
  return nodes.length > 0 ? { ...call, nodes } : undefined;
}

/** Undefined if the failure is left to the group's own, slower backoff. */
export function stepRetryDelay(
  { isFatal, retryAfterMs = 0 }: Problem,
  attempt: { number: number; tookMs: number; wasFailingBefore: boolean },
): number | undefined {
  if (isFatal || attempt.wasFailingBefore || attempt.number >= MOST_STEP_ATTEMPTS) return undefined;
  if (Math.max(attempt.tookMs, retryAfterMs) > SLOWEST_RETRIED_MS) return undefined;
  return Math.max(retryAfterMs, FIRST_STEP_RETRY_MS * attempt.number);
}

/** A provider's own message may quote the launch configuration, so it stays out of histories. */
export function causeOf({ kind }: StepCall, { isFatal, isUnanswered }: Problem): string {
  if (kind === 'hook') return "The hook's receiver did not accept the call";
  const party = kind === 'nodes' ? 'The load balancer' : 'The provider';
  if (isUnanswered) return `${party} failed or did not answer, so the call may have taken effect`;
  return isFatal
    ? `${party} refused the call. The group's state gives its reason`
    : `${party} was busy or out of reach, and did nothing`;
}

function describeCall(call: StepCall, servers: readonly Named[]): string {
  if (call.kind !== 'nodes') {
    const verb = call.kind === 'hook' ? `Call the ${call.name} hook for` : VERBS[call.kind];
    return `${verb} ${servers.find(({ id }) => id === call.serverId)?.name ?? call.serverId}`;
  }
  const names = call.nodes.map((node) => {
    const owner = servers.find((server) => {
      const endpoint = endpointOf(server, call.balancer);
      return endpoint && isSameEndpoint(endpoint, node);
    });
    return owner?.name ?? `${node.address}:${node.port}`;
  });
  const [verb, preposition] = {
    enable: ['Add', 'to'],
    drain: ['Drain', 'on'],
    remove: ['Remove', 'from'],
  }[call.action];
  return `${verb} ${someOf(names)} ${preposition} load balancer ${call.balancer.loadBalancerId}`;
}

export function someOf(names: readonly string[]): string {
  const more = names.length > 5 ? ` and ${names.length - 5} more` : '';
  return `${names.slice(0, 5).join(', ')}${more}`;
}
