import uPlot from 'uplot';
import { FONT_FAMILY } from '../theme';
import { amount } from '../ui/format';
import { type ChartSeries, COLORS, type Span } from './series';

export interface Layout {
  series: Omit<ChartSeries, 'points' | 'notes'>[];
  leftLabel?: string;
  rightLabel?: string;
  /** The left axis counts servers. */
  isWhole?: boolean;
  isDark: boolean;
}

const FONT = `11px ${FONT_FAMILY}`;
const WHOLE_STEPS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];
const [MINUTE, DAY] = [60_000, 86_400_000];

/** `latest` gives what changes with each reading, which must not rebuild the plot. */
export function plotOptions(
  { series, leftLabel, rightLabel, isWhole, isDark }: Layout,
  latest: () => Span & { bands?: Span[] },
): Omit<uPlot.Options, 'width' | 'height'> {
  const grid = { stroke: isDark ? '#ffffff14' : '#00000012', width: 1 };
  const axis = {
    stroke: isDark ? '#a3aab6' : '#5b6470',
    font: FONT,
    labelFont: FONT,
    labelSize: 16,
    grid,
    ticks: { show: false },
  };
  const valueAxis = { ...axis, size: 48, values: (_: uPlot, ticks: number[]) => ticks.map(amount) };
  const fromZero: uPlot.Scale = {
    range: (_, min, max) => [Math.min(0, min * 1.1), Math.max(0, max * 1.15) || 1],
  };

  return {
    ms: 1,
    padding: [10, series.some(({ isOnRight }) => isOnRight) ? 0 : 20, 0, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
    scales: { x: { range: () => [latest().from, latest().to] }, left: fromZero, right: fromZero },
    axes: [
      {
        ...axis,
        size: 28,
        space: 80,
        values: (_, ticks, _axis, _space, step) => ticks.map((tick) => timeTick(tick, step)),
      },
      { ...valueAxis, scale: 'left', label: leftLabel, ...(isWhole && { incrs: WHOLE_STEPS }) },
      {
        ...valueAxis,
        scale: 'right',
        label: rightLabel,
        side: 1,
        grid: { show: false },
        show: series.some(({ isOnRight }) => isOnRight),
      },
    ],
    series: [{}, ...series.map((each) => seriesOptions(each, isDark))],
    hooks: { drawClear: [(plot) => shade(plot, latest().bands ?? [])] },
  };
}

function seriesOptions(
  { color, shape, isDashed, isFilled, isOnRight }: Layout['series'][number],
  isDark: boolean,
): uPlot.Series {
  const common = { stroke: color, scale: isOnRight ? 'right' : 'left' };
  if (shape === 'dots' || shape === 'rings') {
    return {
      ...common,
      paths: () => null,
      points: {
        show: true,
        size: 9,
        width: 1.5,
        fill: shape === 'dots' ? color : isDark ? '#191c22' : '#fff',
      },
    };
  }
  return {
    ...common,
    width: 1.75,
    dash: isDashed ? [6, 5] : undefined,
    fill: isFilled ? `${color}22` : undefined,
    // A lone measurement makes no line.
    points: {
      show: (plot, index) =>
        !shape &&
        !isDashed &&
        Array.from(plot.data[index] ?? []).filter((value) => typeof value === 'number').length ===
          1,
    },
    ...(shape === 'steps' && { paths: uPlot.paths.stepped?.({ align: 1 }) }),
  };
}

function timeTick(time: number, step: number): string {
  const date = new Date(time);
  const isMidnight = date.getHours() + date.getMinutes() + date.getSeconds() === 0;
  if (step >= DAY || isMidnight)
    return date.toLocaleDateString(undefined, { month: 'short', day: 'numeric' });
  return date.toLocaleTimeString(undefined, {
    timeStyle: step < MINUTE ? 'medium' : 'short',
    hourCycle: 'h23',
  });
}

function shade(plot: uPlot, bands: Span[]): void {
  const { ctx, bbox } = plot;
  const xOf = (time: number): number =>
    Math.min(bbox.left + bbox.width, Math.max(bbox.left, plot.valToPos(time, 'x', true)));
  ctx.save();
  ctx.fillStyle = `${COLORS.red}26`;
  for (const { from, to } of bands)
    ctx.fillRect(xOf(from), bbox.top, xOf(to) - xOf(from), bbox.height);
  ctx.restore();
}
