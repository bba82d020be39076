import type { Response } from '#api/autoscale/views';
import { StartupError } from '#platform/errors';
import { Exit } from '../exit';
import { EventFeed } from './event-feed';
import { type GroupAccess, readServers, readState } from './names';
import { poll } from './polling';
import { counted, say } from './terminal';

export interface Waiting {
  wait?: boolean;
  /** Seconds. */
  timeout: number;
}

export async function waitFor(isOver: () => Promise<boolean>, { timeout }: Waiting): Promise<void> {
  if (!(await poll(isOver, { deadline: Date.now() + timeout * 1000 })))
    throw new Exit('timedOut', `It has not finished after ${timeout} s. The work goes on.`);
}

/** Makes a change. With `--wait`, it then tells the group's events until `isOver`. */
export async function changeGroup(
  group: GroupAccess,
  options: Waiting,
  change: () => Promise<unknown>,
  isOver = (): Promise<boolean> => hasSettled(group),
): Promise<void> {
  if (!options.wait) return void (await change());
  const feed = new EventFeed(group);
  await feed.start();
  await change();
  await waitFor(async () => {
    try {
      return await isOver();
    } finally {
      for (const { message } of await feed.news()) say(message);
    }
  }, options);
}

/** Whether it has its size, with no server on its way in or out. Throws if it cannot get there by itself. */
export async function hasSettled(group: GroupAccess, leavingId?: string): Promise<boolean> {
  const [state, { servers }] = await Promise.all([readState(group), readServers(group)]);
  const present = servers.filter(({ status }) => status !== 'shelved');
  const surplus = present.length - state.desiredCapacity;
  const isSettled =
    present.every(({ id, status }) => status === 'active' && id !== leavingId) &&
    (surplus === 0 || (surplus > 0 && present.every((server) => server.protected)));
  if (isSettled) return true;
  requireUnpaused(state);
  const [error] = state.errors ?? [];
  if (error)
    throw new StartupError(`"${state.name}" is in ERROR, and keeps trying: ${error.message}`);
  return false;
}

export function requireUnpaused({ name, paused }: Response<'state'>): void {
  if (paused) throw new StartupError(`"${name}" is paused. The work goes on when it is resumed.`);
}

export function describeSize({ name, desiredCapacity, activeCapacity }: Response<'state'>): string {
  return `"${name}" has ${counted(activeCapacity, 'active server')}, and wants ${desiredCapacity}.`;
}
