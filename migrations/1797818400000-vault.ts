import type { MigrationInterface, QueryRunner } from "typeorm";

/** The audit log, the record of encryption keys, and callers' rate limits. */
export class Vault1797818400000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE page_grants ADD serial bigserial NOT NULL UNIQUE;

      CREATE TABLE audit_events (
        id bigserial PRIMARY KEY,
        occurred_at timestamptz NOT NULL,
        request_id text,
        actor_kind text NOT NULL,
        actor_id text,
        action text NOT NULL,
        outcome text NOT NULL,
        user_id text,
        account_id uuid,
        grant_serial bigint,
        target text
      );
      CREATE INDEX ON audit_events (occurred_at);
      CREATE INDEX ON audit_events (user_id, id);

      CREATE TABLE key_checks (
        key_id text PRIMARY KEY,
        sealed_check text NOT NULL
      );
      -- Keys already in use get an empty check, so they are judged by the values that they sealed.
      INSERT INTO key_checks
        SELECT split_part(sealed_token, '.', 2), '' FROM accounts
        UNION SELECT split_part(sealed_token, '.', 2), '' FROM page_grants
        UNION SELECT split_part(sealed_machine_id, '.', 2), '' FROM clients WHERE sealed_machine_id IS NOT NULL;
      CREATE INDEX accounts_key_idx ON accounts (split_part(sealed_token, '.', 2));
      CREATE INDEX page_grants_key_idx ON page_grants (split_part(sealed_token, '.', 2));
      CREATE INDEX clients_key_idx ON clients (split_part(sealed_machine_id, '.', 2));

      CREATE TABLE call_counts (
        key text PRIMARY KEY,
        calls integer NOT NULL,
        resets_at timestamptz NOT NULL
      );
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP TABLE call_counts, key_checks, audit_events;
      DROP INDEX accounts_key_idx, page_grants_key_idx, clients_key_idx;
      ALTER TABLE page_grants DROP serial;
    `);
  }
}
