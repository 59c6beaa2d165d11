import { type DataSource, MigrationExecutor } from "typeorm";

/**
 * Runs the pending migrations in one transaction, and returns their names. Replicas that start
 * together queue for the lock, and all but the first find nothing left to do.
 */
export function migrate(dataSource: DataSource): Promise<string[]> {
  return dataSource.transaction(async (manager) => {
    await manager.query(
      "SELECT pg_advisory_xact_lock(hashtextextended('tokenkeep migrations', 0))",
    );
    const executor = new MigrationExecutor(dataSource, manager.queryRunner);
    return (await executor.executePendingMigrations()).map((migration) => migration.name);
  });
}
