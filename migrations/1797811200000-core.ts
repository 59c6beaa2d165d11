import type { MigrationInterface, QueryRunner } from "typeorm";

/** Users, their accounts and devices, Pages and their grants, client codes and API keys. */
export class Core1797811200000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE SEQUENCE token_versions;

      CREATE TABLE users (
        id text PRIMARY KEY,
        created_at timestamptz NOT NULL DEFAULT now()
      );

      CREATE TABLE accounts (
        id uuid PRIMARY KEY,
        user_id text NOT NULL REFERENCES users ON DELETE CASCADE,
        app_id text NOT NULL,
        meta_user_id text NOT NULL,
        name text,
        sealed_token text NOT NULL,
        version bigint NOT NULL,
        state text NOT NULL,
        expires_at timestamptz,
        data_access_expires_at timestamptz,
        scopes text[] NOT NULL,
        logged_in_at timestamptz NOT NULL,
        created_at timestamptz NOT NULL DEFAULT now(),
        UNIQUE (user_id, app_id, meta_user_id)
      );

      CREATE TABLE clients (
        id uuid PRIMARY KEY,
        user_id text NOT NULL REFERENCES users ON DELETE CASCADE,
        device_id text NOT NULL,
        sealed_machine_id text,
        token_expires_at timestamptz,
        last_redeemed_at timestamptz,
        created_at timestamptz NOT NULL DEFAULT now(),
        UNIQUE (user_id, device_id)
      );

      CREATE TABLE pages (
        id text PRIMARY KEY,
        name text,
        category text
      );

      CREATE TABLE page_grants (
        account_id uuid REFERENCES accounts ON DELETE CASCADE,
        page_id text REFERENCES pages,
        sealed_token text NOT NULL,
        version bigint NOT NULL,
        state text NOT NULL,
        expires_at timestamptz,
        tasks text[] NOT NULL,
        PRIMARY KEY (account_id, page_id)
      );
      CREATE INDEX ON page_grants (page_id);

      CREATE TABLE client_codes (
        hash text PRIMARY KEY,
        account_id uuid NOT NULL REFERENCES accounts ON DELETE CASCADE,
        device_id text NOT NULL,
        redirect_uri text NOT NULL,
        expires_at timestamptz NOT NULL,
        used_at timestamptz
      );
      CREATE INDEX ON client_codes (account_id);

      CREATE TABLE api_keys (
        id uuid PRIMARY KEY,
        name text NOT NULL,
        hash text NOT NULL UNIQUE,
        scopes text[] NOT NULL,
        created_at timestamptz NOT NULL,
        revoked_at timestamptz
      );
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP TABLE api_keys, client_codes, page_grants, pages, clients, accounts, users;
      DROP SEQUENCE token_versions;
    `);
  }
}
