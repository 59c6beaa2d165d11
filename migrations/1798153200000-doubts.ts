import type { MigrationInterface, QueryRunner } from "typeorm";
import { lockTables } from "./lock-tables.js";

/** The tokens that Meta has refused without a cause. */
export class Doubts1798153200000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ${lockTables("accounts", "SHARE ROW EXCLUSIVE")};
      CREATE TABLE doubted_tokens (
        account_id uuid NOT NULL REFERENCES accounts ON DELETE CASCADE,
        page_id text NOT NULL,
        app_id text NOT NULL,
        refused_at timestamptz NOT NULL,
        outcome text NOT NULL,
        is_confirmed boolean NOT NULL DEFAULT false,
        PRIMARY KEY (account_id, page_id)
      );
      CREATE INDEX ON doubted_tokens (app_id, outcome);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query("DROP TABLE doubted_tokens");
  }
}
