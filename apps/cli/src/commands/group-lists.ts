import type { Response } from '#api/autoscale/views';
import { EventFeed, type GroupEvent } from '../client/event-feed';
import { openGroup, readManifest } from '../client/names';
import { poll } from '../client/polling';
import {
  type ClientOptions,
  printable,
  printLines,
  shortTime,
  show,
  table,
} from '../client/terminal';

export async function policies(nameOrId: string, options: ClientOptions): Promise<void> {
  const { scalingPolicies } = await readManifest(await openGroup(nameOrId, options));
  const rows = scalingPolicies.map((policy) => [
    policy.name,
    policy.type,
    `${describeEffect(policy)}${policy.dryRun ? ' (dry run)' : ''}`,
    `${policy.cooldown} s`,
  ]);
  await show(
    options,
    scalingPolicies,
    () => table(['NAME', 'TYPE', 'EFFECT', 'COOLDOWN'], rows) || 'The group has no policies.',
  );
}

function describeEffect(policy: Response<'policy'>): string {
  const { change, changePercent, desiredCapacity, minCapacity, maxCapacity, args } = policy;
  if (args && 'metric' in args) {
    const aim = args.objective
      ? `overloaded at most ${args.objective.overloadedPercent}% of the time`
      : `near ${args.target}`;
    return `${args.query ?? args.metric} ${aim}`;
  }
  const signed = (step: number): string => `${step > 0 ? '+' : ''}${step}`;
  return [
    change && signed(change),
    changePercent && `${signed(changePercent)}%`,
    desiredCapacity !== undefined && `size ${desiredCapacity}`,
    minCapacity !== undefined && `at least ${minCapacity}`,
    maxCapacity !== undefined && `at most ${maxCapacity}`,
    args?.duration && `for ${args.duration} s`,
    args && `at ${args.cron ?? args.at} (${args.timezone ?? 'UTC'})`,
  ]
    .filter(Boolean)
    .join(' ');
}

export async function operations(
  nameOrId: string,
  options: ClientOptions & { limit: number },
): Promise<void> {
  const { api, path } = await openGroup(nameOrId, options);
  const { operations: found } = await api.get<Response<'operationList'>>(
    `${path}/operations?limit=${options.limit}`,
  );
  const rows = found.map(({ number, startedAt, status, summary }) => [
    number,
    shortTime(startedAt),
    status,
    summary,
  ]);
  await show(
    options,
    found,
    () =>
      table(['NUMBER', 'STARTED (UTC)', 'STATUS', 'SUMMARY'], rows) ||
      'Nothing has been launched or deleted in the last week.',
  );
}

export async function events(
  nameOrId: string,
  options: ClientOptions & { limit: number; follow?: boolean },
): Promise<void> {
  const feed = new EventFeed(await openGroup(nameOrId, options));
  const latest = await feed.start(options.limit);
  const head = rowOf('TIME (UTC)', 'TYPE', 'EVENT');
  if (!options.follow)
    return show(options, latest, () =>
      latest.length > 0
        ? [head, ...latest.map(describeEvent)].join('\n')
        : 'Nothing has happened yet.',
    );
  const describe = options.json ? (event: GroupEvent) => JSON.stringify(event) : describeEvent;
  await printLines([...(options.json ? [] : [head]), ...latest.map(describe)]);
  await poll(async () => !(await printLines((await feed.news()).map(describe))));
}

/** With fixed widths, so that later lines fit under the first. */
function rowOf(time: string, type: string, message: string): string {
  return `${time.padEnd(19)}  ${type.padEnd(11)}  ${printable(message)}`;
}

function describeEvent({ time, type, message, decision }: GroupEvent): string {
  const repeats =
    decision && decision.count > 1
      ? ` (${decision.count} times, until ${shortTime(decision.time)})`
      : '';
  return rowOf(shortTime(time), type, `${message}${repeats}`);
}
