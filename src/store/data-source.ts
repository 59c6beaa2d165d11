import "reflect-metadata";
import type { ClientBase, PoolConfig } from "pg";
import { DataSource } from "typeorm";
import { migrations } from "../../migrations/index.js";
import { SECOND } from "../clock.js";
import type { DatabaseConfig } from "../config/config.js";
import { OperatorError } from "../config/operator-error.js";
import { describeError } from "../telemetry/logger.js";
import { Account } from "./entities/account.js";
import { ApiKey } from "./entities/api-key.js";
import { ClientCode } from "./entities/client-code.js";
import { Client } from "./entities/client.js";
import { PageGrant } from "./entities/page-grant.js";
import { Page } from "./entities/page.js";
import { User } from "./entities/user.js";
import { PostgresNaming } from "./naming.js";

/** The database as TypeORM sees it, not yet connected. */
export function createDataSource(config: DatabaseConfig): DataSource {
  const pool: PoolConfig = {
    keepAlive: true,
    // A cut connection fails its query, which is report enough. Unheard, it would end the process.
    onConnect: (client: ClientBase) => void client.on("error", () => undefined),
  };
  return new DataSource({
    type: "postgres",
    url: config.url,
    applicationName: "tokenkeep",
    entities: [User, Account, Client, Page, PageGrant, ClientCode, ApiKey],
    migrations,
    namingStrategy: new PostgresNaming(),
    synchronize: false,
    installExtensions: false,
    // A missing key must never widen a query to somebody else's row.
    invalidWhereValuesBehavior: { null: "throw", undefined: "throw" },
    connectTimeoutMS: 5 * SECOND,
    extra: pool,
  });
}

/** Connects, or tells the operator why that failed. */
export async function connect(config: DatabaseConfig): Promise<DataSource> {
  try {
    return await createDataSource(config).initialize();
  } catch (error) {
    throw new OperatorError(
      `Cannot connect to the database that DATABASE_URL names: ${describeError(error).message}`,
    );
  }
}
