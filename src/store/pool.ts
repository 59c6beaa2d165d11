import pg from "pg";
import { SECOND } from "../clock.js";
import type { DatabaseConfig } from "../config/config.js";

/** How every connection to the database is made, by TypeORM or otherwise. */
export function poolConfig(config: DatabaseConfig): pg.PoolConfig {
  return {
    connectionString: config.url,
    application_name: "tokenkeep",
    connectionTimeoutMillis: 5 * SECOND,
    keepAlive: true,
    // A cut connection fails its query, which is report enough. Unheard, it would end the process.
    onConnect: (client: pg.ClientBase) => void client.on("error", ignore),
  };
}

/** A pool for what does not go through TypeORM. */
export function createPool(config: DatabaseConfig, max: number): pg.Pool {
  // graphile-worker takes a pool without these two listeners for an unguarded one.
  return new pg.Pool({ ...poolConfig(config), max }).on("error", ignore).on("connect", ignore);
}

function ignore(): void {
  return;
}
