import { SqlMigration } from './sql-migration';

export class Tracking1797750000007 extends SqlMigration {
  readonly sql = `
    ALTER TABLE policies ALTER adjustment DROP NOT NULL, ADD tracking jsonb, ADD dry_run boolean NOT NULL DEFAULT false;
    CREATE INDEX ON decisions (tenant_id, id);
    ALTER TABLE groups ADD surge integer NOT NULL DEFAULT '0';

    CREATE TABLE tracking_states (
      policy_id uuid PRIMARY KEY REFERENCES policies ON DELETE CASCADE,
      memory json NOT NULL,
      inputs json NOT NULL
    );

    CREATE TABLE past_launches (
      id uuid PRIMARY KEY,
      group_id uuid NOT NULL REFERENCES groups ON DELETE CASCADE,
      launch_revision integer NOT NULL,
      launch_configuration text NOT NULL,
      placement jsonb NOT NULL,
      UNIQUE (group_id, launch_revision)
    );

    CREATE TABLE refreshes (
      group_id uuid PRIMARY KEY REFERENCES groups ON DELETE CASCADE,
      tenant_id text NOT NULL,
      status text NOT NULL,
      message text NOT NULL,
      batch_size integer NOT NULL,
      soak integer NOT NULL,
      timeout integer NOT NULL,
      previous_revision integer,
      total integer NOT NULL,
      remaining integer NOT NULL,
      failure text,
      started_at timestamptz NOT NULL,
      progressed_at timestamptz NOT NULL,
      checked_at timestamptz NOT NULL,
      ended_at timestamptz
    );

    CREATE TABLE capacity_points (
      group_id uuid NOT NULL REFERENCES groups ON DELETE CASCADE,
      time timestamptz NOT NULL,
      desired integer NOT NULL,
      active integer NOT NULL,
      PRIMARY KEY (group_id, time)
    );
  `;
}
