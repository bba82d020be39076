import { Command } from '../support/command';
import { eventually } from '../support/eventually';
import { Installation } from '../support/installation';

const suite = Installation.forSuite({ HEADROOM_PERIOD_STEP: 1 });
const ALARMS = 3000;

const count = async (source: string, ...values: unknown[]) =>
  (await suite.headroom.sql(`SELECT count(*)::int FROM ${source}`, values))[0].count;

/** The first worker keeps the lower half of the slices. */
async function defineOnFirstWorker(expression: string) {
  for (;;) {
    const definition = await suite.api.define(expression, { match_by: ['host'] });
    if (parseInt(definition.id.slice(-2), 16) % 32 < 16) return definition;
    await suite.api.ok('DELETE', `/v2.0/alarm-definitions/${definition.id}`);
  }
}

it("shares one definition's alarms between two workers, and loses no breach when one of them dies", async () => {
  const { api, headroom } = suite;
  const second = Command.headroom(['worker'], {
    ...headroom.env,
    DATABASE_URL: headroom.databaseUrl,
    TEMPORAL_ADDRESS: await headroom.temporalAddress(),
  });
  try {
    await eventually(async () =>
      expect(
        await count(
          `(SELECT FROM pg_locks WHERE locktype = 'advisory' GROUP BY pid HAVING count(*) >= 16) AS holders`,
        ),
      ).toBe(2),
    );
    const { id } = await defineOnFirstWorker('avg(load, 3) > 50');
    const report = (value: number, timestamp: number) =>
      api.post(
        '/v2.0/metrics',
        Array.from({ length: ALARMS }, (_, host) => ({
          name: 'load',
          dimensions: { host: String(host) },
          timestamp,
          value,
        })),
      );
    await report(10, Date.now() - 60_000);
    // The only breach is in one window, and the definition waits for that window's close.
    const start = Math.ceil(Date.now() / 3000) * 3000 + 6000;
    await headroom.sql('UPDATE alarm_definitions SET next_close_at = $1, revision = revision - 1', [
      new Date(start + 4500),
    ]);
    await report(90, start);
    await eventually(async () => expect(await count('close_batches')).toBe(0));
    second.child.kill('SIGSTOP');

    const fired = () => count(`alarm_transitions WHERE new_state = 'ALARM'`);
    await eventually(async () => {
      const waiting = await count('close_batches, unnest(alarm_ids) WHERE definition_id = $1', id);
      expect([1000, 2000]).toContain(waiting);
      expect(await fired()).toBe(ALARMS - waiting);
    });
    // By then the breach has left every window that an alarm reads.
    await eventually(() => expect(Date.now()).toBeGreaterThan(start + 11_000));
    await second.stop('SIGKILL');
    await eventually(async () => expect(await fired()).toBe(ALARMS));
  } finally {
    await second.stop('SIGKILL');
  }
});
