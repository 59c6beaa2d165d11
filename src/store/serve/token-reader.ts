import type pg from "pg";
import type { Clock } from "../../clock.js";
import type { DatabaseConfig } from "../../config/database.js";
import { createPool, POOLS } from "../database/pool.js";
import { BatchedRead } from "./batched-read.js";
import { type AccountQuery, type ChosenAccount, usersAccount } from "./choose-account.js";
import {
  anyAppsGrant,
  oneAppsGrant,
  type ChosenGrant,
  type GrantQuery,
  oneUsersGrant,
} from "./choose-grant.js";

/** Finds the token to serve. This is the hot path, so it has a pool of its own, which slow writes cannot exhaust. */
export class TokenReader {
  readonly #pool: pg.Pool;
  readonly #anyGrants: BatchedRead<GrantQuery, ChosenGrant>;
  readonly #appGrants: BatchedRead<GrantQuery, ChosenGrant>;
  readonly #ownGrants: BatchedRead<GrantQuery, ChosenGrant>;
  readonly #accounts: BatchedRead<AccountQuery, ChosenAccount>;

  constructor(config: DatabaseConfig, clock: Clock) {
    this.#pool = createPool(config, POOLS.tokens);
    const shared = [this.#pool, clock, config.preparesStatements ?? false] as const;
    this.#anyGrants = new BatchedRead(anyAppsGrant, ...shared);
    this.#appGrants = new BatchedRead(oneAppsGrant, ...shared);
    this.#ownGrants = new BatchedRead(oneUsersGrant, ...shared);
    this.#accounts = new BatchedRead(usersAccount, ...shared);
  }

  chooseGrant(query: GrantQuery): Promise<ChosenGrant | undefined> {
    if (query.userId !== undefined) return this.#ownGrants.choose(query);
    return (query.appId === undefined ? this.#anyGrants : this.#appGrants).choose(query);
  }

  chooseAccount(query: AccountQuery): Promise<ChosenAccount | undefined> {
    return this.#accounts.choose(query);
  }

  close(): Promise<void> {
    return this.#pool.end();
  }
}
