import { SqlMigration } from './sql-migration';

export class GroupEvents1797750000016 extends SqlMigration {
  readonly sql = `
    CREATE TABLE group_events (
      id bigint NOT NULL,
      tenant_id text NOT NULL,
      group_id uuid NOT NULL REFERENCES groups ON DELETE CASCADE,
      type text NOT NULL,
      message text NOT NULL,
      time timestamptz NOT NULL,
      PRIMARY KEY (id)
    );
    CREATE INDEX ON group_events (group_id, id);
  `;
}
