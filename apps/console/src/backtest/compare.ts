import { decodeText } from '#platform/text-file';
import type { Call } from '../api/http';
import type { AutoscaleResponse, Backtest } from '../api/types';
import type { GroupProps } from '../groups/group';
import { type PolicyValues, toPolicyBody, toValues } from '../policies/policy-values';
import { type NumberField, optionalNumber } from '../ui/change-form';

const MAX_CSV_BYTES = 15 * 1024 * 1024;

export interface Assumptions {
  /** How many days of stored history, or `csv`. */
  source: string;
  file: File | null;
  column: string;
  decimalMark: string;
  dayOrder: string;
  bootTime: NumberField;
  capacity: NumberField;
  metric: string;
  price: NumberField;
  overloadedPercent: NumberField;
}

export interface Proposal {
  /** Absent for a new policy. */
  policyId?: string;
  values: PolicyValues;
}

export interface Comparison {
  current: Backtest;
  proposed: Backtest;
}

/** Replays the group's policies as they are, and with the proposal, on the same demand. */
export async function compare(
  call: Call,
  { group, path }: GroupProps,
  { policyId, values }: Proposal,
  assumptions: Assumptions,
): Promise<Comparison> {
  const kept = group.scalingPolicies.map((policy) =>
    toPolicyBody(policy.id === policyId ? { ...values, dryRun: false } : toValues(policy)),
  );
  const policies = policyId ? kept : [...kept, toPolicyBody(values)];
  const request = await requestOf(assumptions);
  const replay = async (changes: object): Promise<Backtest> =>
    (
      await call<AutoscaleResponse<'backtest'>>('POST', `${path}/backtest`, {
        ...request,
        ...changes,
      })
    ).backtest;
  // The second takes the first one's measures, or the two could not be compared.
  const like = ({ metric, capacity, from, to, timeline }: Backtest): object => ({
    metric: metric ?? undefined,
    capacity,
    from,
    to,
    initialSize: timeline[0]?.serving,
  });

  if (group.scalingPolicies.some(({ type }) => type === 'target_tracking')) {
    const current = await replay({});
    return { current, proposed: await replay({ ...like(current), policies }) };
  }
  const proposed = await replay({ policies });
  return { proposed, current: await replay(like(proposed)) };
}

/** Replays the group's policies, and other settings for the one that tracks its demand. */
export async function suggest(
  call: Call,
  path: string,
  assumptions: Assumptions,
): Promise<Backtest> {
  const overloadedPercent = optionalNumber(assumptions.overloadedPercent);
  const request = { ...(await requestOf(assumptions)), suggest: true, overloadedPercent };
  return (await call<AutoscaleResponse<'backtest'>>('POST', `${path}/backtest`, request)).backtest;
}

async function requestOf({
  source,
  file,
  column,
  decimalMark,
  dayOrder,
  bootTime,
  capacity,
  metric,
  price,
}: Assumptions): Promise<object> {
  const common = {
    bootTime: optionalNumber(bootTime),
    capacity: optionalNumber(capacity),
    metric: metric || undefined,
    price: optionalNumber(price),
  };
  if (source !== 'csv')
    return { ...common, from: new Date(Date.now() - Number(source) * 86_400_000).toISOString() };
  if (!file) throw new Error('Choose a CSV file.');
  if (file.size > MAX_CSV_BYTES) throw new Error(`${file.name} is larger than 15 MiB.`);
  return {
    ...common,
    csv: decodeText(new Uint8Array(await file.arrayBuffer())),
    column: column || undefined,
    decimalMark: decimalMark || undefined,
    dayOrder: dayOrder || undefined,
  };
}
