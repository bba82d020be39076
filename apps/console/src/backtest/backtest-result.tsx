import { Stack, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Backtest } from '../api/types';
import { type ChartSeries, COLORS, type Point } from '../charts/series';
import { TimeChart } from '../charts/time-chart';
import { DataTable } from '../ui/data-table';
import { amount, duration, fullTime, percent } from '../ui/format';
import { Aside } from '../ui/states';
import type { Comparison } from './compare';
import { billColumns } from './outcome-columns';

export function BacktestResult({ current, proposed }: Comparison): ReactNode {
  const { fixedFleet, capacity, missingShare } = proposed;
  const rows = [
    { name: 'Current', ...current },
    { name: 'Proposed', ...proposed },
    {
      name: 'Fixed for the peak',
      serverHours: fixedFleet.serverHours,
      billedHours: fixedFleet.billedHours,
      overloadedShare: 0,
      scalings: 0,
      peakServers: fixedFleet.servers,
    },
  ];
  const sizes = ({ timeline, to }: Backtest): Point[] =>
    [...timeline, ...timeline.slice(-1).map((last) => ({ ...last, time: to }))].map(
      ({ time, desired }) => [Date.parse(time), desired],
    );
  const series: ChartSeries[] = [
    {
      label: 'Needed',
      color: COLORS.gray,
      isFilled: true,
      points: proposed.timeline.map(({ time, demand }) => [
        Date.parse(time),
        demand === null ? null : demand / capacity,
      ]),
    },
    { label: 'Proposed', color: COLORS.blue, shape: 'steps', points: sizes(proposed) },
    {
      label: 'Current',
      color: COLORS.orange,
      shape: 'steps',
      isDashed: true,
      points: sizes(current),
    },
  ];
  if (proposed.timeline.some(({ forecast }) => forecast !== undefined)) {
    const points = proposed.timeline.map(({ time, forecast }): Point => [
      Date.parse(time),
      forecast === undefined ? null : forecast / capacity,
    ]);
    series.push({ label: 'Forecast', color: COLORS.grape, isDashed: true, points });
  }
  const bands = proposed.timeline.flatMap(({ time, overloadedShare }, index, all) =>
    overloadedShare > 0
      ? { from: Date.parse(time), to: Date.parse(all[index + 1]?.time ?? proposed.to) }
      : [],
  );

  return (
    <Stack>
      <Text size="md" role="status">
        The proposal uses <b>{describeCost(current.serverHours, proposed.serverHours)}</b>, and is
        overloaded for <b>{percent(proposed.overloadedShare)}</b> of the time, against{' '}
        {percent(current.overloadedShare)} now.
      </Text>
      <TimeChart
        label="The servers that were needed, beside the sizes under the current and the proposed policy"
        from={Date.parse(proposed.from)}
        to={Date.parse(proposed.to)}
        series={series}
        bands={bands}
        bandLabel="Proposal overloaded"
        isWhole
        leftLabel="Servers"
        height={320}
      />
      <DataTable
        label="Comparison"
        rows={rows}
        empty=""
        columns={[
          { title: 'Policies', cell: ({ name }) => <b>{name}</b> },
          { title: 'Server-hours', isNumber: true, cell: ({ serverHours }) => amount(serverHours) },
          ...billColumns(proposed),
          {
            title: 'Overloaded',
            isNumber: true,
            cell: ({ overloadedShare }) => percent(overloadedShare),
          },
          { title: 'Scalings', isNumber: true, cell: ({ scalings }) => amount(scalings) },
          {
            title: 'Peak size',
            isNumber: true,
            isDetail: true,
            cell: ({ peakServers }) => amount(peakServers),
          },
        ]}
      />
      <Aside>
        {fullTime(proposed.from)} to {fullTime(proposed.to)}, in steps of {proposed.step} s. A
        server meets a demand of {amount(capacity)}, and serves {duration(proposed.bootTime)} after
        its launch.
        {missingShare > 0 && ` Data is missing for ${percent(missingShare)} of the time.`}
      </Aside>
      {proposed.csvReading && <Aside>{proposed.csvReading.join(' ')}</Aside>}
    </Stack>
  );
}

function describeCost(current: number, proposed: number): string {
  if (proposed === current) return 'the same server-hours';
  const difference = Math.abs(proposed - current);
  return `${current > 0 ? percent(difference / current) : amount(difference)} ${proposed < current ? 'fewer' : 'more'} server-hours`;
}
