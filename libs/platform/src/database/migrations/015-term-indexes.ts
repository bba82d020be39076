import { SqlMigration } from './sql-migration';

export class TermIndexes1797750000015 extends SqlMigration {
  readonly sql = `
    -- With a list of pending entries, each of a batch's thousand look-ups would read all of that list.
    CREATE INDEX ON alarms USING gin (terms) WITH (fastupdate = off);
    CREATE INDEX ON alarm_candidates USING gin (terms) WITH (fastupdate = off);
  `;
}
