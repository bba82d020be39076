import { statSync } from 'node:fs';
import { backtestView } from '#api/autoscale/backtest-view';
import { backtestRequest } from '#api/autoscale/requests/backtest';
import { policyRequest, toPolicyFields } from '#api/autoscale/requests/policy';
import type { Response } from '#api/autoscale/views';
import { validate } from '#api/http/validate';
import type { Response as MonascaResponse } from '#api/monasca/views';
import { readTrace } from '#backtest/csv/read-trace';
import { MAX_CSV_BYTES } from '#backtest/csv/rows';
import { wire } from '#backtest/groups/wiring';
import { limitsOf } from '#backtest/rules/scenario';
import { backtestTrace } from '#backtest/traces/trace-backtest';
import { withGroupIds } from '#fleet/fleet';
import { invalid, messageOf, Refusal, StartupError } from '#platform/errors';
import { requireOrderedBounds } from '#scaling/groups/ordered-bounds';
import type { PolicyDraft } from '#scaling/policies/policy.service';
import { ApiError } from '../api-client';
import { applyAdvice, describeAdvice } from '../client/advice';
import { describeAlarmBacktest, describeBacktest } from '../client/backtest-report';
import { connect } from '../client/connect';
import { findGroupPath, listGroups } from '../client/names';
import { FleetSource } from '../client/fleet-source';
import { proposalOf } from '../client/proposal';
import { type ClientOptions, show } from '../client/terminal';
import { readUserFile } from '../client/user-file';

const DEFAULT_TARGET = 70;
const DEFAULT_LIMITS = { cooldown: 0, minEntities: 1, maxEntities: 1000 };
const UNIT_MS: Record<string, number> = { m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };
const FLAGS: Record<string, string> = {
  minEntities: 'min',
  maxEntities: 'max',
  overloadedPercent: 'overload',
  column: 'column',
  decimalMark: 'decimal-mark',
  dayOrder: 'day-order',
};

type Flag =
  | 'csv'
  | 'column'
  | 'decimalMark'
  | 'dayOrder'
  | 'file'
  | 'alarm'
  | 'target'
  | 'metric'
  | 'capacity'
  | 'bootTime'
  | 'price'
  | 'billingUnit'
  | 'overload'
  | 'min'
  | 'max'
  | 'step'
  | 'from'
  | 'to';
export type BacktestOptions = ClientOptions &
  Partial<Record<Flag, string>> & { suggest?: boolean; apply?: boolean };

export async function backtest(subject: string | undefined, given: BacktestOptions): Promise<void> {
  const isFile =
    given.csv === undefined &&
    subject !== undefined &&
    (/\.[ct]sv$|^-$/i.test(subject) || statSync(subject, { throwIfNoEntry: false })?.isFile());
  const [name, options] = isFile ? [undefined, { ...given, csv: subject }] : [subject, given];
  if (options.alarm !== undefined) return backtestAlarm(options.alarm, options);

  const csv =
    options.csv === undefined ? undefined : await readUserFile(options.csv, MAX_CSV_BYTES);
  const proposal =
    options.file === undefined ? undefined : proposalOf(await FleetSource.read(options.file), name);
  const groupName = name ?? proposal?.group.name;
  if (!options.suggest && (options.apply || options.overload !== undefined))
    throw new StartupError(`--${options.apply ? 'apply' : 'overload'}: needs --suggest`);
  const appliesTo = proposal ? undefined : name;
  if (options.apply && appliesTo === undefined)
    throw new StartupError(
      "--apply: needs a group's name, and no --file. Put the policy in the file yourself",
    );
  try {
    let result: Response<'backtest'>;
    if (csv !== undefined && (proposal || groupName === undefined))
      result = runHere(csv, options, proposal);
    else if (groupName !== undefined) result = await runOnServer(groupName, csv, options, proposal);
    else
      throw new StartupError(
        'Name a group, or give a CSV of demand. See "headroom backtest --help".',
      );
    const { advice } = result.backtest;
    if (advice && options.apply && appliesTo)
      await applyAdvice(await connect(options.config), appliesTo, advice);
    const offer = options.apply
      ? 'It is applied.'
      : appliesTo && 'To give it to the group, run this again with --apply.';
    await show(options, result, () =>
      advice
        ? [describeAdvice(result.backtest, advice), offer].filter(Boolean).join('\n\n')
        : describeBacktest(result.backtest),
    );
  } catch (error) {
    if (!(error instanceof Refusal || error instanceof ApiError)) throw error;
    throw new StartupError(
      error.message
        .replace(/^csv:/, () => `${options.csv}:`)
        .replace(/^(?:\w+\.)?(\w+): /, (whole, field: string) =>
          field in options || field in FLAGS
            ? `--${FLAGS[field] ?? field.replace(/[A-Z]/, (capital) => `-${capital.toLowerCase()}`)}: `
            : whole,
        ),
    );
  }
}

type Proposal = ReturnType<typeof proposalOf>;

function runHere(csv: string, options: BacktestOptions, proposal?: Proposal): Response<'backtest'> {
  const { configuration, from, to, csvOptions, ...assumptions } = validate(
    backtestRequest,
    requestOf(options),
  );
  const group = { id: 'group', ...limitsOf(proposal?.group ?? DEFAULT_LIMITS), ...configuration };
  requireOrderedBounds(group);
  const utilization = {
    name: 'utilization',
    type: 'target_tracking',
    cooldown: 0,
    args: { metric: 'utilization_perc', target: DEFAULT_TARGET },
  };
  const policies = withTarget(
    proposal?.group.policies ?? [policyRequest.parse(utilization)],
    options,
  );
  const scenario = {
    ...assumptions,
    group,
    policies,
    alarms: wire(proposal?.alarms ?? [], policies),
  };
  return backtestView(backtestTrace(scenario, readTrace(csv, csvOptions), { from, to }));
}

async function runOnServer(
  name: string,
  csv: string | undefined,
  options: BacktestOptions,
  proposal?: Proposal,
): Promise<Response<'backtest'>> {
  const api = await connect(options.config);
  const path = await findGroupPath(api, name);
  const { group } = await api.get<Response<'manifest'>>(path);
  const policies =
    proposal?.group.policies ??
    group.scalingPolicies.map(({ id, links, ...policy }) => policyRequest.parse(policy));
  const ids = new Map((proposal ? await listGroups(api) : []).map((each) => [each.name, each.id]));
  const alarms = proposal?.alarms.flatMap(({ name, expression, matchBy, lateAllowance, actions }) =>
    actions.map((action) => ({
      name,
      expression: withGroupIds(expression, (each) => ids.get(each) ?? each),
      match_by: matchBy,
      late_allowance: lateAllowance ?? undefined,
      ...action,
    })),
  );
  const request = requestOf(options);
  const groupConfiguration = {
    ...limitsOf(proposal?.group ?? group.groupConfiguration),
    ...request.groupConfiguration,
  };
  return api.post(`${path}/backtest`, {
    ...request,
    csv,
    groupConfiguration,
    alarms,
    policies: withTarget(policies, options).map(toPolicyFields),
  });
}

async function backtestAlarm(nameOrExpression: string, options: BacktestOptions): Promise<void> {
  const api = await connect(options.config);
  const named = await api.list<MonascaResponse<'definition'>>(
    '/v2.0/alarm-definitions',
    'elements',
  );
  const {
    expression = nameOrExpression,
    match_by,
    late_allowance,
  } = named.find(({ name, id }) => [name, id].includes(nameOrExpression)) ?? {};
  const body = {
    expression,
    match_by,
    late_allowance,
    start_time: timeOf(options.from),
    end_time: timeOf(options.to),
  };
  const result = await api
    .post<MonascaResponse<'alarmBacktest'>>('/v2.0/alarm-definitions/backtest', body)
    .catch((error: unknown) => {
      if (match_by || !messageOf(error).startsWith('expression')) throw error;
      throw new StartupError(
        `--alarm: no definition has that name, and it is no ${messageOf(error)}`,
      );
    });
  await show(options, result, () => describeAlarmBacktest(result));
}

function requestOf(
  options: BacktestOptions,
): Record<string, unknown> & { groupConfiguration: object } {
  const numbers = (flags: Record<string, Flag>): object =>
    Object.fromEntries(
      Object.entries(flags).flatMap(([field, flag]) =>
        options[flag] === undefined ? [] : [[field, numberOf(options, flag)]],
      ),
    );
  return {
    ...numbers({
      capacity: 'capacity',
      bootTime: 'bootTime',
      step: 'step',
      price: 'price',
      billingUnit: 'billingUnit',
      overloadedPercent: 'overload',
    }),
    suggest: options.suggest,
    groupConfiguration: numbers({ minEntities: 'min', maxEntities: 'max' }),
    metric: options.metric,
    column: options.column,
    decimalMark: options.decimalMark,
    dayOrder: options.dayOrder,
    from: timeOf(options.from),
    to: timeOf(options.to),
  };
}

function withTarget(policies: PolicyDraft[], options: BacktestOptions): PolicyDraft[] {
  if (options.target === undefined) return policies;
  const target = numberOf(options, 'target');
  if (target <= 0) throw invalid('target', 'must be more than 0');
  const first = policies.find(
    ({ tracking }) => tracking && (options.metric ?? tracking.metric) === tracking.metric,
  );
  if (!first?.tracking) throw invalid('target', 'needs a target tracking policy to change');
  return policies.with(policies.indexOf(first), {
    ...first,
    dryRun: false,
    tracking: { ...first.tracking, target, objective: undefined },
  });
}

function numberOf(options: BacktestOptions, flag: Flag): number {
  const value = Number(options[flag] || NaN);
  if (Number.isFinite(value)) return value;
  throw invalid(flag, 'must be a number');
}

/** `7d` is a week ago. */
function timeOf(given?: string): string | undefined {
  const [, count, unit = ''] = /^(\d{1,4})([mhdw])$/.exec(given ?? '') ?? [];
  return count ? new Date(Date.now() - Number(count) * (UNIT_MS[unit] ?? 0)).toISOString() : given;
}
