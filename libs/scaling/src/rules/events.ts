import { groupBy } from '#platform/rules/collections';
import type { Plan, ServerUpdate } from './plan';
import { isLeaving, type ServerStatus } from './server';
import { someOf } from './steps';

export const EVENT_TYPES = [
  'pause',
  'resume',
  'launch',
  'serving',
  'failure',
  'retirement',
  'replacement',
  'protection',
  'refresh',
  'error',
] as const;

export type EventType = (typeof EVENT_TYPES)[number];

export interface NewEvent {
  type: EventType;
  message: string;
}

interface ServerEvent {
  type: EventType;
  name: string;
  /** What follows the names. */
  predicate: string;
}

const SETBACKS: Partial<Record<ServerStatus, string>> = {
  unavailable: 'stopped running',
  missing: "went missing from the provider's listings",
  shelved: 'got shelved at the provider',
};

/** What a plan does to servers, in words. Servers to which the same happens share an event. */
export function eventsOfPlan(
  servers: readonly { id: string; name: string }[],
  { update, forget, failures }: Pick<Plan, 'update' | 'forget' | 'failures'>,
  newNames: { launched: string[]; adopted: string[] },
): NewEvent[] {
  const names = new Map(servers.map(({ id, name }) => [id, name]));
  const causes = new Map(failures.map(({ serverId, cause }) => [serverId, cause]));
  const nameOf = (id: string): string => names.get(id) ?? id;
  const each = (type: EventType, predicate: string, own: string[]): ServerEvent[] =>
    own.map((name) => ({ type, name, predicate }));

  const events: ServerEvent[] = [
    ...update.flatMap((change) => {
      const [type, predicate] = describeUpdate(change, causes.get(change.after.id)) ?? [];
      return type && predicate ? { type, predicate, name: nameOf(change.after.id) } : [];
    }),
    ...each('retirement', 'left the group', forget.map(nameOf)),
    ...each('launch', 'turned up at the provider, and joined the group', newNames.adopted),
    ...each('launch', 'began to launch', newNames.launched),
  ];
  return [...groupBy(events, ({ predicate }) => predicate).values()].map((alike) => {
    const { type, predicate } = alike[0] as ServerEvent;
    const subject = `${alike.length > 1 ? 'Servers' : 'Server'} ${someOf(alike.map(({ name }) => name))}`;
    return { type, message: asSentence(`${subject} ${predicate}`) };
  });
}

export function errorEvents(messages: readonly string[]): NewEvent[] {
  return messages.map((message) => ({ type: 'error', message: asSentence(message) }));
}

function asSentence(text: string): string {
  return text.trimEnd().replace(/\.?$/, '.');
}

function describeUpdate(
  { before, after }: ServerUpdate,
  cause?: string,
): [EventType, string] | undefined {
  if (isLeaving(before) || before.status === after.status) return undefined;
  if (cause) return ['failure', `failed, because ${cause}`];
  if (isLeaving(after)) return ['retirement', 'began to retire'];
  if (after.status === 'active')
    return ['serving', before.activatedAt ? 'came back into service' : 'began to serve'];
  const setback = SETBACKS[after.status];
  if (setback) return ['failure', setback];
  return before.status === 'active' ? ['failure', 'stopped serving'] : undefined;
}
