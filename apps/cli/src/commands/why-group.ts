import type { Response } from '#api/autoscale/views';
import type { GroupAccess } from '../client/names';
import { type ClientOptions, printable, shortTime, show, table } from '../client/terminal';
import { statusOf } from './inspect';

export async function whyGroup(
  { api, path }: GroupAccess,
  options: ClientOptions & { limit: string },
): Promise<void> {
  const [{ group }, standing, { decisions }, { servers }, { logs }] = await Promise.all([
    api.get<Response<'manifest'>>(path),
    api.get<Response<'standing'>>(`${path}/standing`),
    api.get<Response<'decisionList'>>(
      `${path}/decisions?limit=${encodeURIComponent(options.limit)}`,
    ),
    api.get<Response<'serverList'>>(`${path}/servers`),
    // An older Headroom has no such route.
    api.get<Response<'logList'>>(`${path}/logs`).catch(() => ({ logs: [] })),
  ]);
  const {
    state,
    groupConfiguration: { minEntities, maxEntities },
  } = group;
  const summary = [
    `"${state.name}" is ${statusOf(state)}. Its desired size is ${state.desiredCapacity}, between ${minEntities} and ${maxEntities}, with ${state.activeCapacity} active.`,
    ...(state.errors ?? []).map(({ message }) => `Error: ${message}`),
    ...(state.warnings ?? []).map(({ message }) => `Warning: ${message}`),
    ...(state.errors ? [] : describeLastCrash(logs)),
    ...servers.flatMap(({ name, hook }) =>
      hook && !hook.outcome
        ? `Server ${name} waits for its ${hook.name} hook, until ${shortTime(hook.deadline)} UTC.`
        : [],
    ),
    ...describeLimits(standing),
    ...group.scalingPolicies.flatMap(({ name, warnings = [] }) =>
      warnings.map((warning) => `Warning for policy "${name}": ${warning}`),
    ),
    ...group.scalingPolicies.flatMap(({ id, name }) =>
      describePolicy(
        name,
        standing.policies.find((each) => each.id === id),
      ),
    ),
  ];
  const log = table(
    ['TIME (UTC)', 'DECISION'],
    decisions.map(({ time, message, count }) => [
      shortTime(time),
      count > 1 ? `${message} (${count} times)` : message,
    ]),
  );
  await show(
    options,
    { id: group.id, state, standing, decisions },
    () =>
      `${summary.map(printable).join('\n')}\n\n${log || 'No policy has been triggered yet. "headroom events" lists its launches and failures.'}`,
  );
}

function describeLimits(standing: Response<'standing'>): string[] {
  const { floor, ceiling, cooldownUntil, scaleOutCooldownUntil, scaleInCooldownUntil } = standing;
  const cooldowns: Record<string, string | null | undefined> =
    scaleOutCooldownUntil === scaleInCooldownUntil
      ? { cooldown: cooldownUntil }
      : { 'scale-out cooldown': scaleOutCooldownUntil, 'scale-in cooldown': scaleInCooldownUntil };
  return [
    ...Object.entries({ 'at least': floor, 'at most': ceiling }).flatMap(([side, bound]) =>
      bound
        ? `Policy "${bound.policy.name}" holds it to ${side} ${bound.size} until ${shortTime(bound.until)} UTC.`
        : [],
    ),
    ...Object.entries(cooldowns).flatMap(([name, until]) =>
      until ? `Its ${name} lasts until ${shortTime(until)} UTC.` : [],
    ),
  ];
}

function describePolicy(
  name: string,
  standing?: Response<'standing'>['policies'][number],
): string[] {
  const { inputs, cooldownUntil, queryProblem } = standing ?? {};
  const seen =
    inputs &&
    (inputs.value === null
      ? `has no recent data for ${inputs.metric}${inputs.lateSeconds ? `, as it arrives about ${inputs.lateSeconds} s late` : ''}`
      : `sees ${inputs.metric} at ${Number(inputs.value.toPrecision(3))} against a ${inputs.overloadedPercent ? `learnt target of ${Number(inputs.target.toPrecision(3))}` : `target of ${inputs.target}`}, and proposes ${inputs.proposed}`);
  const query = queryProblem && `is missing data from its query, because ${queryProblem.message}`;
  return [
    seen,
    inputs?.forecast && `launches ahead of its load's ${inputs.forecast.pattern} pattern`,
    query,
    cooldownUntil && `is cooling down until ${shortTime(cooldownUntil)} UTC`,
  ].flatMap((fact) => (fact ? `Policy "${name}" ${fact}.` : []));
}

function describeLastCrash(logs: Response<'logList'>['logs']): string[] {
  const [last] = logs
    .filter(({ crash }) => crash)
    .sort((a, b) => (b.ended ?? '').localeCompare(a.ended ?? ''));
  return last?.ended
    ? [`Server ${last.name} crashed at ${shortTime(last.ended)} UTC: ${last.crash}`]
    : [];
}
