import type { MigrationInterface, QueryRunner } from "typeorm";
import { lockTables } from "./lock-tables.js";

/** What an account had or could have and lacks, and the causes in the audit log. No row is rewritten. */
export class Problems1798171200000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ${lockTables("accounts, audit_events", "ACCESS EXCLUSIVE")};
      ALTER TABLE accounts ADD withdrawn_scopes text[] NOT NULL DEFAULT '{}';
      ALTER TABLE audit_events ADD findings jsonb;

      CREATE TABLE absent_assets (
        account_id uuid NOT NULL REFERENCES accounts ON DELETE CASCADE,
        id_hash text NOT NULL,
        lost_asset jsonb,
        PRIMARY KEY (account_id, id_hash)
      );
      CREATE INDEX ON absent_assets (id_hash);
      CREATE INDEX ON absent_assets (account_id) WHERE lost_asset IS NOT NULL;
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP TABLE absent_assets;
      ALTER TABLE audit_events DROP findings;
      ALTER TABLE accounts DROP withdrawn_scopes;
    `);
  }
}
