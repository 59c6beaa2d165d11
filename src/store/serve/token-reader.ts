import type pg from "pg";
import type { Clock } from "../../clock.js";
import type { DatabaseConfig } from "../../config/database.js";
import { createPool, POOLS } from "../database/pool.js";
import { BatchedRead } from "./batched-read.js";
import { anyonesAccess, type ChosenAccess, oneUsersAccess } from "./choose-access.js";
import { type AccountQuery, type ChosenAccount, usersAccount } from "./choose-account.js";
import {
  anyAppsGrant,
  oneAppsGrant,
  type ChosenGrant,
  type AssetQuery,
  oneUsersGrant,
} from "./choose-grant.js";

/** Finds the token to serve. This is the hot path, so it has a pool of its own, which slow writes cannot exhaust. */
export class TokenReader {
  readonly #pool: pg.Pool;
  readonly #anyGrants: BatchedRead<AssetQuery, ChosenGrant>;
  readonly #appGrants: BatchedRead<AssetQuery, ChosenGrant>;
  readonly #ownGrants: BatchedRead<AssetQuery, ChosenGrant>;
  readonly #anyAccesses: BatchedRead<AssetQuery, ChosenAccess>;
  readonly #ownAccesses: BatchedRead<AssetQuery, ChosenAccess>;
  readonly #accounts: BatchedRead<AccountQuery, ChosenAccount>;

  constructor(config: DatabaseConfig, clock: Clock) {
    this.#pool = createPool(config, POOLS.tokens);
    const shared = [this.#pool, clock, config.preparesStatements ?? false] as const;
    this.#anyGrants = new BatchedRead(anyAppsGrant, ...shared);
    this.#appGrants = new BatchedRead(oneAppsGrant, ...shared);
    this.#ownGrants = new BatchedRead(oneUsersGrant, ...shared);
    this.#anyAccesses = new BatchedRead(anyonesAccess, ...shared);
    this.#ownAccesses = new BatchedRead(oneUsersAccess, ...shared);
    this.#accounts = new BatchedRead(usersAccount, ...shared);
  }

  chooseGrant(query: AssetQuery): Promise<ChosenGrant | undefined> {
    if (query.userId !== undefined) return this.#ownGrants.choose(query);
    return (query.appIds === undefined ? this.#anyGrants : this.#appGrants).choose(query);
  }

  chooseAccess(query: AssetQuery): Promise<ChosenAccess | undefined> {
    return (query.userId === undefined ? this.#anyAccesses : this.#ownAccesses).choose(query);
  }

  chooseAccount(query: AccountQuery): Promise<ChosenAccount | undefined> {
    return this.#accounts.choose(query);
  }

  close(): Promise<void> {
    return this.#pool.end();
  }
}
