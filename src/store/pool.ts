import { Socket } from "node:net";
import pg from "pg";
import { SECOND } from "../clock.js";
import type { DatabaseConfig } from "../config/config.js";

/** Longer than pg keeps an idle connection, so only one that waits for an answer gets this far. */
const STALLED_AFTER = 20 * SECOND;

export interface PoolOptions {
  /** For serving requests, where no statement is long. A migration's can be. */
  cutsStalled?: boolean;
}

/** How every connection to the database is made, by TypeORM or otherwise. */
export function poolConfig(
  config: DatabaseConfig,
  { cutsStalled }: PoolOptions = {},
): pg.PoolConfig {
  return {
    connectionString: config.url,
    application_name: "tokenkeep",
    connectionTimeoutMillis: 5 * SECOND,
    keepAlive: true,
    ...(config.tls && { ssl: { rejectUnauthorized: config.tls === "verify" } }),
    ...(cutsStalled && { stream: socketThatCutsStalls }),
    // A cut connection fails its query, which is report enough. Unheard, it would end the process.
    onConnect: (client: pg.ClientBase) => void client.on("error", ignore),
  };
}

/** A pool for what does not go through TypeORM. */
export function createPool(config: DatabaseConfig, max: number, options?: PoolOptions): pg.Pool {
  // graphile-worker takes a pool without these two listeners for an unguarded one.
  return new pg.Pool({ ...poolConfig(config, options), max })
    .on("error", ignore)
    .on("connect", ignore);
}

// pg's own query_timeout would put the connection back in the pool, perhaps in mid-transaction.
function socketThatCutsStalls(): Socket {
  const socket = new Socket();
  return socket.setTimeout(STALLED_AFTER, () =>
    socket.destroy(new Error("The database did not answer in time.")),
  );
}

function ignore(): void {
  return;
}
