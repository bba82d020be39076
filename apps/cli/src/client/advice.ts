import { stringify } from 'yaml';
import type { Response } from '#api/autoscale/views';
import { describeSettings, finePercent, money } from '#backtest/rules/figures';
import { StartupError } from '#platform/errors';
import type { ApiClient } from '../api-client';
import { type Backtest, describeAssumptions, hours } from './backtest-report';
import { findGroupPath } from './names';
import { printable, table } from './terminal';

const [HEIGHT, WIDTH] = [12, 60];

type Advice = NonNullable<Backtest['advice']>;
type Outcome = Pick<Backtest, 'billedHours' | 'cost' | 'overloadedShare' | 'scalings'>;

export function describeAdvice(
  present: Backtest,
  { candidates, overloadedPercent }: Advice,
): string {
  const hasPrice = present.cost !== undefined;
  const row = (mark: string, name: string, each: Outcome): (string | number)[] => [
    mark,
    name,
    hours(each.billedHours),
    ...(hasPrice ? [money(each.cost ?? 0, present.currency)] : []),
    finePercent(each.overloadedShare),
    each.scalings,
  ];
  const best = candidates.find(({ suggested }) => suggested);
  const verdict =
    100 * (best?.overloadedShare ?? 0) <= overloadedPercent
      ? `This is the cheapest that is overloaded for at most ${overloadedPercent}% of the time:`
      : `None keeps overload under ${overloadedPercent}% of the time. Allow more servers, or start them sooner. This comes closest:`;
  return [
    describeAssumptions(present),
    chart(present, candidates),
    table(
      ['', 'SETTINGS', 'BILLED HOURS', ...(hasPrice ? ['COST'] : []), 'OVERLOADED', 'SCALINGS'],
      [
        row('@', 'as they are', present),
        ...candidates.map((each) => {
          const { args } = each.policy;
          return row(
            each.suggested ? '★' : '',
            args && 'metric' in args ? describeSettings(args) : '',
            each,
          );
        }),
      ],
    ),
    verdict,
    stringify([best?.policy]).trimEnd().split('\n').map(printable).join('\n'),
  ].join('\n\n');
}

/** Overload goes by its root, which spreads out the small shares that the choice is between. */
function chart(present: Outcome, candidates: Advice['candidates']): string {
  const marks = [
    ...candidates.filter(({ suggested }) => !suggested).map((each) => ({ ...each, mark: '•' })),
    { ...present, mark: '@' },
    ...candidates.filter(({ suggested }) => suggested).map((each) => ({ ...each, mark: '★' })),
  ];
  const bills = marks.map(({ billedHours }) => billedHours);
  const [least, most] = [Math.min(...bills), Math.max(...bills)];
  const worst = Math.max(...marks.map(({ overloadedShare }) => overloadedShare));
  const cells = Array.from({ length: HEIGHT }, () => Array<string>(WIDTH).fill(' '));
  for (const { billedHours, overloadedShare, mark } of marks) {
    const line =
      cells[Math.round(((HEIGHT - 1) * (most - billedHours)) / (most - least) || 0)] ?? [];
    line[Math.round((WIDTH - 1) * Math.sqrt(overloadedShare / worst) || 0)] = mark;
  }
  const labels = new Map(
    [0, HEIGHT - 1].map((line) => [line, `${Math.round(line ? least : most)} h`]),
  );
  const margin = labels.get(0)?.length ?? 0;
  const indent = ' '.repeat(margin + 1);
  return [
    ...cells.map((line, index) =>
      `${(labels.get(index) ?? '').padStart(margin)} │${line.join('')}`.trimEnd(),
    ),
    `${indent}└${'─'.repeat(WIDTH)}`,
    `${indent} 0%${finePercent(worst / 4).padStart(WIDTH / 2)}${finePercent(worst).padStart(WIDTH / 2 - 2)} overloaded`,
    `${indent} @ as they are   ★ suggested   • tried`,
  ].join('\n');
}

export async function applyAdvice(
  api: ApiClient,
  groupName: string,
  { candidates, replaces }: Advice,
): Promise<void> {
  const policy = candidates.find(({ suggested }) => suggested)?.policy;
  const path = await findGroupPath(api, groupName);
  if (replaces === null) return api.post(`${path}/policies`, [policy]);
  const { group } = await api.get<Response<'manifest'>>(path);
  const [own, namesake] = group.scalingPolicies.filter(({ name }) => name === replaces);
  if (!own || namesake)
    throw new StartupError(
      `--apply: the group must have exactly one policy named "${printable(replaces)}".`,
    );
  await api.call('PUT', `${path}/policies/${own.id}`, policy);
}
