import type { TrackingInputs } from './tracking';
import type { Verdict } from './verdict';

interface Named {
  id: string;
  name: string;
}

export interface AlarmCause extends Named {
  definitionId: string;
  state: string;
  /** The `match_by` dimensions that set this alarm apart from the others of its definition. */
  dimensions: Record<string, string>;
  /** The alarm's own account of its transition, with the values. */
  reason: string;
}

/** What set a decision off. */
export type Trigger =
  | { type: 'api'; policy: Named; caller: string }
  | { type: 'webhook'; policy: Named; webhook: Named }
  | { type: 'alarm'; policy: Named; webhook: Named; alarm: AlarmCause }
  | { type: 'schedule'; policy: Named; dueAt: string }
  | { type: 'tracking'; policy: Named; inputs: TrackingInputs }
  | { type: 'edit'; caller: string };

export type PolicyTrigger = Extract<Trigger, { policy: Named }>;

/** A decision in words that an operator can act on. Equal holds get equal words, so they fold. */
export function explain(trigger: Trigger, verdict: Verdict): string {
  const { from, to } = verdict;
  const what =
    verdict.outcome === 'scaled'
      ? `Scaled ${to > from ? 'up' : 'down'} from ${from} to ${servers(to)}`
      : `Held at ${servers(from)}`;
  return `${what}: ${describeCause(trigger)}${describeLateness(trigger, verdict) ?? describeReason(verdict)}.`;
}

function describeCause(trigger: Trigger): string {
  if (trigger.type === 'edit') return `user "${trigger.caller}"`;
  const policy = `policy "${trigger.policy.name}"`;
  switch (trigger.type) {
    case 'api':
      return `user "${trigger.caller}" executed ${policy}`;
    case 'webhook':
      return `webhook "${trigger.webhook.name}" executed ${policy}`;
    case 'alarm':
      return `alarm "${trigger.alarm.name}" was in ${trigger.alarm.state} and executed ${policy}`;
    case 'schedule':
      return `${policy} was due at ${trigger.dueAt}`;
    case 'tracking':
      return `${policy} ${describeInputs(trigger.inputs)}`;
  }
}

function describeInputs(inputs: TrackingInputs): string {
  const { metric, value, target, overloadedPercent, total, need, expectedNeed } = inputs;
  if (value === null) return `tracks ${metric}`;
  const aim =
    overloadedPercent === undefined
      ? `a target of ${target} for each server`
      : `a target of ${rounded(target)} for each server, learnt to keep overload under ${overloadedPercent}% of the time`;
  const { margin = 0, band = 0, expectedBecause, proposed, restraint } = inputs;
  const rise =
    Math.ceil(expectedNeed) > Math.ceil(need) ? `, and ${describeRise(expectedBecause)}` : '';
  const spare = proposed - Math.ceil(Math.max(need, expectedNeed));
  const room =
    !restraint && margin + band > 0 && spare > 0 ? `, with room for the load's recent swings` : '';
  return `saw ${metric} at ${rounded(value)} ${total ? 'in all' : 'on average'}, against ${aim}${rise}${room}`;
}

function describeRise(cause: TrackingInputs['expectedBecause']): string {
  if (cause === 'surge') return 'its newest measurements show a surge';
  return `expects it to rise${cause ? `, by its ${cause} pattern` : ''}`;
}

function rounded(value: number): number {
  return Number(value.toPrecision(3));
}

function describeLateness(trigger: Trigger, { reason }: Verdict): string | undefined {
  const seconds = trigger.type === 'tracking' ? trigger.inputs.lateSeconds : undefined;
  if (reason !== 'no_data' || seconds === undefined) return undefined;
  return `, but its measurements are about ${seconds} s old when they arrive, which is too late for its window. Lengthen the window, or check the sender's clock and batching`;
}

function describeReason(verdict: Verdict): string {
  const { reason, to, proposed, until, direction, scheduled } = verdict;
  if (scheduled && reason !== 'scheduled_bound' && proposed !== undefined)
    return `, which asked for ${proposed}, but policy "${scheduled.policy.name}" holds the group to ${proposed < to ? 'at least' : 'at most'} ${to} until ${scheduled.until}`;
  switch (reason) {
    case 'adjusted':
      return '';
    case 'capped_at_maximum':
    case 'at_maximum':
      return `, which asked for ${proposed}, but the maximum is ${to}. Raise maxEntities to allow more`;
    case 'capped_at_minimum':
    case 'at_minimum':
      return to === 0
        ? ', but a group cannot have fewer than 0 servers'
        : `, which asked for ${proposed}, but the minimum is ${to}. Lower minEntities to allow fewer`;
    case 'bounds_changed':
      return " changed the group's minEntities or maxEntities";
    case 'resized':
      return ' set the size';
    case 'scheduled_bound':
      return `, and holds the group to ${to > verdict.from ? 'at least' : 'at most'} ${to}${scheduled ? ` until ${scheduled.until}` : ''}`;
    case 'server_removed':
      return ' removed a server without replacing it';
    case 'paused':
      return ', but the group is paused. Resume it to let policies run';
    case 'group_cooldown':
      return `, but the group's ${direction ? `${direction} ` : ''}cooldown lasts until ${until}. Wait, or shorten that cooldown`;
    case 'policy_cooldown':
      return `, but the policy's cooldown lasts until ${until}. Wait, or shorten that cooldown`;
    case 'no_change':
      return ', which asked for the size that the group already has';
    case 'dry_run':
      return `, which would have set the size to ${proposed}, but it is a dry run`;
    case 'no_data':
      return ", but there is no recent data from warm servers. Unless they are still warming up, check the metric's name and dimensions, and that it is being sent";
    case 'short_of_servers':
      return ', but the group is short of serving servers, so its load may be higher than it looks. Scale-in waits until it has its size again';
    case 'server_not_serving':
      return ', but the server that the alarm is about is not serving, so its metrics are not load';
    case 'warming_up':
      return ', but scale-in waits for new servers to warm up';
    case 'scale_in_window':
      return ', but scale-in waits until the load has stayed low for the whole scaleInWindow';
    case 'within_noise':
      return ', but such peaks of this load have lately passed before a new server could serve';
    case 'already_paid':
      return ', but the surplus servers are already paid for, so each stays until its billing period is nearly over';
    case 'policy_deleted':
      return ', but the policy was deleted before it could run';
    case 'stale':
      return ', but the trigger waited too long for Temporal or a worker, and was dropped. Execute the policy again if it is still needed';
    case 'missed':
      return ', but Headroom was down then and for too long after, so the firing was missed. Execute the policy if it is still needed';
    case 'unavailable':
      return ', but Temporal or a worker did not answer, so nothing was done. Check /readyz and try again';
  }
}

function servers(count: number): string {
  return count === 1 ? '1 server' : `${count} servers`;
}
