import type { DataSource } from "typeorm";
import { parseDatabaseConfig } from "../config/config.js";
import { readEnvironment } from "../config/environment.js";
import { connect } from "../store/data-source.js";
import { migrate } from "../store/migrate.js";

/** Runs a command on the migrated database. `work` learns which migrations that took. */
export async function withDatabase(
  work: (dataSource: DataSource, migrated: string[]) => void | Promise<void>,
): Promise<void> {
  const config = parseDatabaseConfig(readEnvironment());
  const dataSource = await connect(config);
  try {
    await work(dataSource, await migrate(dataSource, config));
  } finally {
    await dataSource.destroy();
  }
}
