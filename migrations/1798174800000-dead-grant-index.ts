import type { MigrationInterface, QueryRunner } from "typeorm";
import { lockTables } from "./lock-tables.js";

/** Finds the accounts that have lost a Page. Reads go on while it builds. */
export class DeadGrantIndex1798174800000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ${lockTables("page_grants", "SHARE")};
      CREATE INDEX page_grants_dead_idx ON page_grants (account_id) WHERE state <> 'LIVE';
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query("DROP INDEX page_grants_dead_idx");
  }
}
