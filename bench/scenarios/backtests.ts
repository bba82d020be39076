import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { run } from '#cli/embedded/run';
import { chunks } from '#platform/rules/collections';
import { type Figure, milliseconds, percentile, type Scenario, timed } from '../figures';
import { hostsOf } from '../rig/points';
import { BIN, Subject } from '../rig/subject';

const MINUTE_MS = 60_000;
const SERVERS = 4;

/** A daily wave with noise, a point each minute: thirty days at the full size. */
export const backtests: Scenario = async (rig, size) => {
  const subject = await Subject.start(rig);
  const { id } = await subject.createGroup('web', 'simulated', 1, {
    type: 'target_tracking',
    args: { metric: 'cpu.percent', target: 60 },
  });
  const minutes = (30 * 1440 * size) / 10_000;
  const start = Date.now() - minutes * MINUTE_MS;
  const trace = Array.from({ length: minutes }, (_, minute) => ({
    timestamp: start + minute * MINUTE_MS,
    demand: Math.round(200 + 150 * Math.sin((2 * Math.PI * minute) / 1440) + 20 * Math.random()),
  }));

  for (const hostname of hostsOf(SERVERS)) {
    for (const batch of chunks(trace, 10_000)) {
      await subject.api.post(
        '/v2.0/metrics',
        batch.map(({ timestamp, demand }) => ({
          name: 'cpu.percent',
          dimensions: { scale_group: id, hostname },
          timestamp,
          value: demand / SERVERS,
        })),
      );
    }
  }
  const csv = join(rig.folder, 'demand.csv');
  await writeFile(
    csv,
    trace
      .map(({ timestamp, demand }) => `${new Date(timestamp).toISOString()},${demand}\n`)
      .join(''),
  );

  const figure = async (label: string, work: () => Promise<unknown>): Promise<Figure> =>
    milliseconds(label, percentile([await timed(work), await timed(work), await timed(work)], 50), {
      atMost: 2000,
      isCost: true,
    });
  const from = new Date(start).toISOString();
  return [
    await figure("A group's stored history", () =>
      subject.api.post(`${subject.api.groupsPath}/${id}/backtest`, { from }),
    ),
    await figure('A CSV, from the command line', () =>
      run(process.execPath, [BIN, 'backtest', csv]),
    ),
    await figure('An alarm definition', () =>
      subject.api.post('/v2.0/alarm-definitions/backtest', {
        expression: 'avg(cpu.percent) > 80 times 3',
        start_time: from,
      }),
    ),
  ];
};
