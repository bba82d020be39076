import { SqlMigration } from './sql-migration';

export class Silences1797750000005 extends SqlMigration {
  readonly sql = `
    ALTER TABLE notification_methods ADD signing_secret text NOT NULL;

    CREATE TABLE silences (
      id uuid PRIMARY KEY,
      tenant_id text NOT NULL REFERENCES tenants,
      definition_id uuid REFERENCES alarm_definitions ON DELETE CASCADE,
      dimensions jsonb NOT NULL,
      starts_at timestamptz NOT NULL,
      ends_at timestamptz NOT NULL,
      comment text NOT NULL,
      created_by text NOT NULL
    );
    CREATE INDEX ON silences (tenant_id, ends_at);

    ALTER TABLE deliveries ADD priority smallint NOT NULL DEFAULT '2', ADD silence_id uuid;
    CREATE INDEX ON deliveries (method_id, priority, position) WHERE status = 'pending';
    CREATE INDEX ON deliveries (silence_id) WHERE silence_id IS NOT NULL;
  `;
}
