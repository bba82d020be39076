import type { BacktestResult } from '#backtest/rules/replay';
import type { Response } from './views';

const iso = (time: number): string => new Date(time).toISOString();

export function backtestView({
  from,
  to,
  timeline,
  decisions,
  ...figures
}: BacktestResult): Response<'backtest'> {
  return {
    backtest: {
      from: iso(from),
      to: iso(to),
      ...figures,
      timeline: timeline.map((point) => ({ ...point, time: iso(point.time) })),
      decisions: decisions.map((decision) => ({ ...decision, time: iso(decision.time) })),
    },
  };
}
