import "reflect-metadata";
import { DataSource } from "typeorm";
import { migrations } from "../../../migrations/index.js";
import type { DatabaseConfig } from "../../config/database.js";
import { OperatorError } from "../../config/operator-error.js";
import { describeError } from "../../telemetry/logger.js";
import { AbsentAsset } from "../entities/absent-asset.js";
import { AccountAsset } from "../entities/account-asset.js";
import { Account } from "../entities/account.js";
import { ApiKey } from "../entities/api-key.js";
import { AppUsage } from "../entities/app-usage.js";
import { AuditEvent } from "../entities/audit-event.js";
import { CallCount } from "../entities/call-count.js";
import { ClientCode } from "../entities/client-code.js";
import { Client } from "../entities/client.js";
import { DataDeletion } from "../entities/data-deletion.js";
import { DoubtedToken } from "../entities/doubted-token.js";
import { Event } from "../entities/event.js";
import { FormerAccount } from "../entities/former-account.js";
import { FormerUser } from "../entities/former-user.js";
import { KeyCheck } from "../entities/key-check.js";
import { LinkAttempt } from "../entities/link-attempt.js";
import { Link } from "../entities/link.js";
import { LoginState } from "../entities/login-state.js";
import { PageGrant } from "../entities/page-grant.js";
import { Page } from "../entities/page.js";
import { Pause } from "../entities/pause.js";
import { PreviousToken } from "../entities/previous-token.js";
import { SharedCheck } from "../entities/shared-check.js";
import { Tombstone } from "../entities/tombstone.js";
import { User } from "../entities/user.js";
import { PostgresNaming } from "./naming.js";
import { poolConfig, type PoolOptions } from "./pool.js";
import { tlsAdvice } from "./tls-advice.js";

/** The database as TypeORM sees it, not yet connected. */
export function createDataSource(config: DatabaseConfig, options?: PoolOptions): DataSource {
  return new DataSource({
    type: "postgres",

    entities: [
      User,
      Account,
      Client,
      Page,
      PageGrant,
      AbsentAsset,
      AccountAsset,
      PreviousToken,
      ClientCode,
      ApiKey,
      Event,
      LoginState,
      Link,
      LinkAttempt,
      Tombstone,
      DataDeletion,
      FormerAccount,
      FormerUser,
      Pause,
      AppUsage,
      AuditEvent,
      KeyCheck,
      CallCount,
      SharedCheck,
      DoubtedToken,
    ],
    migrations,
    namingStrategy: new PostgresNaming(),
    synchronize: false,
    installExtensions: false,
    // A missing key must never widen a query to somebody else's row.
    invalidWhereValuesBehavior: { null: "throw", undefined: "throw" },
    extra: poolConfig(config, options),
  });
}

/** Connects, or tells the operator why that failed. */
export async function connect(config: DatabaseConfig, options?: PoolOptions): Promise<DataSource> {
  try {
    return await createDataSource(config, options).initialize();
  } catch (error) {
    const cause = `Cannot connect to the database that DATABASE_URL names: ${describeError(error).message}`;
    throw new OperatorError([cause, ...tlsAdvice(error)].join("\n"));
  }
}
