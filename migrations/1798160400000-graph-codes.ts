import type { MigrationInterface, QueryRunner } from "typeorm";
import { lockTables } from "./lock-tables.js";

/** Meta's error, in the record of a proxied call that it has refused. No row is rewritten. */
export class GraphCodes1798160400000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ${lockTables("audit_events", "ACCESS EXCLUSIVE")};
      ALTER TABLE audit_events ADD graph_code integer, ADD graph_subcode integer;
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query("ALTER TABLE audit_events DROP graph_code, DROP graph_subcode");
  }
}
