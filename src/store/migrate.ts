import { Logger, runMigrations } from "graphile-worker";
import { MigrationExecutor } from "typeorm";
import type { DatabaseConfig } from "../config/config.js";
import { connect } from "./data-source.js";
import { createPool } from "./pool.js";

/**
 * Runs the pending migrations in one transaction, and returns their names. Replicas that start
 * together queue for the lock, and all but the first find nothing left to do.
 */
export async function migrate(config: DatabaseConfig): Promise<string[]> {
  const dataSource = await connect(config);
  try {
    return await dataSource.transaction(async (manager) => {
      await manager.query(
        "SELECT pg_advisory_xact_lock(hashtextextended('tokenkeep migrations', 0))",
      );
      await migrateQueue(config);
      const executor = new MigrationExecutor(dataSource, manager.queryRunner);
      return (await executor.executePendingMigrations()).map((migration) => migration.name);
    });
  } finally {
    await dataSource.destroy();
  }
}

/** graphile-worker keeps a schema and migrations of its own. */
async function migrateQueue(config: DatabaseConfig): Promise<void> {
  const pgPool = createPool(config, 1);
  try {
    await runMigrations({ pgPool, logger: new Logger(() => () => undefined) });
  } finally {
    await pgPool.end();
  }
}
