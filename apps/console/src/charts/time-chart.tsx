import { Box, Group, Paper, useComputedColorScheme } from '@mantine/core';
import { useElementSize } from '@mantine/hooks';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import uPlot from 'uplot';
import { fullTime } from '../ui/format';
import { Aside } from '../ui/states';
import { type Layout, plotOptions } from './plot-options';
import { type ChartSeries, COLORS, readingAt, type Span } from './series';

const REACH_PX = 8;
const TOOLTIP_ROWS = 10;

interface TimeChartProps extends Span, Pick<Layout, 'leftLabel' | 'rightLabel' | 'isWhole'> {
  /** For those who cannot see it. */
  label: string;
  series: ChartSeries[];
  /** Times to shade, and what that means. */
  bands?: Span[];
  bandLabel?: string;
  height?: number;
}

interface Pointer {
  time: number;
  reach: number;
  x: number;
}

export function TimeChart({
  label,
  series,
  from,
  to,
  bands,
  bandLabel,
  height = 280,
  ...axes
}: TimeChartProps): ReactNode {
  const { ref, width } = useElementSize<HTMLDivElement>();
  const isDark = useComputedColorScheme() === 'dark';
  const plot = useRef<uPlot>(null);
  const latest = useRef({ from, to, bands });
  const [pointer, setPointer] = useState<Pointer>();
  const layout = JSON.stringify({
    ...axes,
    isDark,
    series: series.map(({ points, notes, ...style }) => style),
  } satisfies Layout);

  useEffect(() => {
    if (!ref.current || width === 0) return;
    const options = plotOptions(JSON.parse(layout) as Layout, () => latest.current);
    const setCursor = [(self: uPlot) => setPointer(pointerOf(self))];
    const made = new uPlot(
      { ...options, width, height, hooks: { ...options.hooks, setCursor } },
      undefined,
      ref.current,
    );
    plot.current = made;
    return () => {
      made.destroy();
      plot.current = null;
    };
  }, [ref, layout, width, height]);

  useEffect(() => {
    latest.current = { from, to, bands };
    const tables = series.map(({ points }): uPlot.AlignedData => [
      points.map(([time]) => time),
      points.map(([, value]) => value),
    ]);
    plot.current?.setData(uPlot.join(tables));
  }, [series, from, to, bands, layout, width, height]);

  return (
    <Box pos="relative">
      <Box ref={ref} role="img" aria-label={label} h={height} style={{ overflow: 'hidden' }} />
      {pointer && <Readout series={series} pointer={pointer} width={width} />}
      <Group gap="2px 16px" justify="center" mt={4}>
        {series.map((each) => (
          <Key key={each.label} {...each} />
        ))}
        {bandLabel && <Key label={bandLabel} color={`${COLORS.red}40`} isBand />}
      </Group>
    </Box>
  );
}

function pointerOf(plot: uPlot): Pointer | undefined {
  const { left = -1 } = plot.cursor;
  if (left < 0) return undefined;
  const time = plot.posToVal(left, 'x');
  return {
    time,
    reach: plot.posToVal(left + REACH_PX, 'x') - time,
    x: left + plot.over.offsetLeft,
  };
}

function Readout({
  series,
  pointer: { time, reach, x },
  width,
}: {
  series: ChartSeries[];
  pointer: Pointer;
  width: number;
}): ReactNode {
  const readings = series.flatMap((each) => {
    const reading = readingAt(each, time, reach);
    return reading ? { each, reading } : [];
  });
  return (
    <Paper
      className="chart-tooltip"
      withBorder
      shadow="md"
      p="xs"
      fz="xs"
      style={x < width / 2 ? { left: x + 12 } : { right: width - x + 12 }}
    >
      <Aside>{fullTime(time)}</Aside>
      {readings.slice(0, TOOLTIP_ROWS).map(({ each, reading }) =>
        each.notes ? (
          <Box key={each.label} mt={4}>
            {reading}
          </Box>
        ) : (
          <Group key={each.label} justify="space-between" wrap="nowrap">
            <Key {...each} />
            <b>{reading}</b>
          </Group>
        ),
      )}
    </Paper>
  );
}

function Key({
  label,
  color,
  shape,
  isDashed,
  isBand,
}: Omit<ChartSeries, 'points'> & { isBand?: boolean }): ReactNode {
  return (
    <Group gap={6} wrap="nowrap" fz="xs" miw={0}>
      <svg width={16} height={10} aria-hidden style={{ flex: 'none' }} stroke={color}>
        {shape === 'dots' || shape === 'rings' ? (
          <circle
            cx={8}
            cy={5}
            r={3.5}
            strokeWidth={1.5}
            fill={shape === 'dots' ? color : 'none'}
          />
        ) : (
          <path
            d="M0 5h16"
            strokeWidth={isBand ? 10 : 2}
            strokeDasharray={isDashed ? '4 2' : undefined}
          />
        )}
      </svg>
      <span className="wraps">{label}</span>
    </Group>
  );
}
