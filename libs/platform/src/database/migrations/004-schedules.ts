import { SqlMigration } from './sql-migration';

export class Schedules1797750000004 extends SqlMigration {
  readonly sql = `
    ALTER TABLE policies ADD schedule jsonb, ADD next_firing_at timestamptz;
    CREATE INDEX ON policies (next_firing_at) WHERE next_firing_at IS NOT NULL;

    -- Unlogged: a count is not worth a disk write in every request.
    CREATE UNLOGGED TABLE rate_counters (
      key text PRIMARY KEY,
      points integer NOT NULL DEFAULT 0,
      expire bigint
    );
  `;
}
