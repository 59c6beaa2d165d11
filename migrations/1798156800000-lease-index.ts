import type { MigrationInterface, QueryRunner } from "typeorm";
import { lockTables } from "./lock-tables.js";

/** Finds the renewals whose process has died. Reads go on while it builds. */
export class LeaseIndex1798156800000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ${lockTables("accounts", "SHARE")};
      CREATE INDEX ON accounts (renewing_until) WHERE renewing_until IS NOT NULL;
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query("DROP INDEX accounts_renewing_until_idx");
  }
}
