import type { MigrationInterface, QueryRunner } from "typeorm";

/** The watcher's schedule, outgoing events, logins in progress, deletions and Meta's pauses. */
export class Lifecycle1797814800000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE accounts
        ADD next_check_at timestamptz NOT NULL DEFAULT now() + random() * interval '1 day',
        ADD expiry_announced boolean NOT NULL DEFAULT false,
        ADD data_access_announced boolean NOT NULL DEFAULT false;
      ALTER TABLE accounts ALTER next_check_at DROP DEFAULT;
      CREATE INDEX ON accounts (app_id, meta_user_id);
      CREATE INDEX ON accounts (next_check_at) WHERE state IN ('LIVE', 'ACTION_REQUIRED');
      CREATE INDEX ON accounts (expires_at) WHERE state IN ('LIVE', 'ACTION_REQUIRED');
      CREATE INDEX accounts_expiry_unannounced_idx ON accounts (expires_at)
        WHERE state = 'LIVE' AND NOT expiry_announced;
      CREATE INDEX accounts_data_access_unannounced_idx ON accounts (data_access_expires_at)
        WHERE state = 'LIVE' AND NOT data_access_announced;

      ALTER TABLE page_grants
        ADD next_check_at timestamptz NOT NULL DEFAULT now() + random() * interval '1 day';
      ALTER TABLE page_grants ALTER next_check_at DROP DEFAULT;
      CREATE INDEX ON page_grants (next_check_at) WHERE state IN ('LIVE', 'ACTION_REQUIRED');

      CREATE INDEX ON client_codes (expires_at);

      CREATE TABLE events (
        id uuid PRIMARY KEY,
        position bigserial NOT NULL,
        subject text NOT NULL,
        type text NOT NULL,
        occurred_at timestamptz NOT NULL,
        data jsonb NOT NULL,
        attempts integer NOT NULL DEFAULT 0,
        next_attempt_at timestamptz,
        last_failure text
      );
      CREATE INDEX ON events (next_attempt_at);
      CREATE INDEX ON events (subject, position);

      CREATE TABLE login_states (
        hash text PRIMARY KEY,
        user_id text NOT NULL,
        app_id text NOT NULL,
        redirect_uri text NOT NULL,
        scopes text[] NOT NULL,
        expires_at timestamptz NOT NULL
      );
      CREATE INDEX ON login_states (expires_at);

      CREATE TABLE tombstones (
        hash text PRIMARY KEY,
        version bigint NOT NULL,
        created_at timestamptz NOT NULL
      );

      CREATE TABLE data_deletions (
        hash text PRIMARY KEY,
        completed_at timestamptz NOT NULL
      );

      CREATE TABLE pauses (
        key text PRIMARY KEY,
        ends_at timestamptz NOT NULL
      );
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP TABLE pauses, data_deletions, tombstones, login_states, events;
      DROP INDEX client_codes_expires_at_idx, accounts_app_id_meta_user_id_idx, accounts_expires_at_idx;
      ALTER TABLE page_grants DROP next_check_at;
      ALTER TABLE accounts DROP next_check_at, DROP expiry_announced, DROP data_access_announced;
    `);
  }
}
