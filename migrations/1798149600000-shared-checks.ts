import type { MigrationInterface, QueryRunner } from "typeorm";

/** The checks that reports of one token share. */
export class SharedChecks1798149600000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE shared_checks (
        key text PRIMARY KEY,
        ends_at timestamptz NOT NULL,
        outcome text NOT NULL
      );
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query("DROP TABLE shared_checks");
  }
}
