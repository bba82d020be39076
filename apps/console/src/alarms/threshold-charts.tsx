import { Code } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Part } from '#alarms/rules/expression';
import { printExpression } from '#alarms/rules/print';
import { useLive } from '../api/queries';
import { paceOf, readLife, spanOf } from '../charts/range';
import { COLORS, level, type Point, type Span } from '../charts/series';
import { chartPeriod, readLines } from '../charts/statistics';
import { TimeChart } from '../charts/time-chart';
import { Empty, Loaded } from '../ui/states';
import { statisticOf, thresholdsOf } from './alarm';

/** One page of statistics holds this many windows. */
const MOST_WINDOWS = 9000;

interface ChartsProps {
  /** Of one alarm. */
  dimensions: Record<string, string>;
  /** Oldest first. */
  transitions: { timestamp: string; new_state: string }[];
  rangeMs: number;
}

export function ThresholdCharts({
  expression,
  ...rest
}: ChartsProps & { expression: string }): ReactNode {
  return thresholdsOf(expression).map((part, index) => (
    <ThresholdChart key={index} part={part} {...rest} />
  ));
}

function ThresholdChart({
  part,
  dimensions,
  transitions,
  rangeMs,
}: ChartsProps & { part: Part }): ReactNode {
  const statistic = statisticOf(part);
  const reading = useLive(
    ['threshold', part, dimensions, rangeMs],
    async (call) => {
      // A sum or a count means nothing against the threshold over any other period.
      const isAdditive = statistic === 'sum' || statistic === 'count';
      const whole = spanOf(
        isAdditive ? Math.min(rangeMs, MOST_WINDOWS * part.period * 1000) : rangeMs,
      );
      const read = async (span: Span): Promise<Point[]> => {
        const period = isAdditive
          ? part.period
          : chartPeriod(span, statistic === 'avg' && part.function !== 'last' ? part.period : 1);
        const { lines } = await readLines(call, {
          name: part.metric.name,
          dimensions: { ...part.metric.dimensions, ...dimensions },
          statistic,
          period,
          ...span,
        });
        return lines[0]?.points ?? [];
      };
      return readLife(whole, read, (points) => points.slice(0, 1));
    },
    { every: paceOf(rangeMs) },
  );

  const title = printExpression(part);
  return (
    <div>
      <Code className="wraps">{title}</Code>
      <Loaded query={reading} height={264}>
        {({ span, result: points }) =>
          points.length === 0 ? (
            <Empty>It has no measurements in this time.</Empty>
          ) : (
            <TimeChart
              label={`${title}, over time`}
              {...span}
              height={240}
              bandLabel="In alarm"
              bands={transitions.flatMap(({ timestamp, new_state }, index) =>
                new_state === 'ALARM'
                  ? {
                      from: Date.parse(timestamp),
                      to: Date.parse(transitions[index + 1]?.timestamp ?? '') || span.to,
                    }
                  : [],
              )}
              series={[
                {
                  label: `${statistic}(${part.metric.name})`,
                  color: COLORS.blue,
                  isFilled: true,
                  points,
                },
                {
                  label: 'Threshold',
                  color: COLORS.red,
                  isDashed: true,
                  points: level(span, part.threshold),
                },
              ]}
            />
          )
        }
      </Loaded>
    </div>
  );
}
