import type pg from "pg";
import type { Clock } from "../../clock.js";
import type { DatabaseConfig } from "../../config/database.js";
import { createPool, POOLS } from "../database/pool.js";
import { BatchedRead } from "./batched-read.js";
import { accessChoosers, type ChosenAccess } from "./choose-access.js";
import { type AccountQuery, type ChosenAccount, usersAccount } from "./choose-account.js";
import {
  anyAppsGrant,
  type AssetQuery,
  type ChosenGrant,
  oneAppsGrant,
  oneUsersGrant,
} from "./choose-grant.js";

type AccessReads = Record<keyof typeof accessChoosers, BatchedRead<AssetQuery, ChosenAccess>>;

/** Finds the token to serve. This is the hot path, so it has a pool of its own, which slow writes cannot exhaust. */
export class TokenReader {
  readonly #pool: pg.Pool;
  readonly #anyGrants: BatchedRead<AssetQuery, ChosenGrant>;
  readonly #appGrants: BatchedRead<AssetQuery, ChosenGrant>;
  readonly #ownGrants: BatchedRead<AssetQuery, ChosenGrant>;
  readonly #accesses: AccessReads;
  readonly #accounts: BatchedRead<AccountQuery, ChosenAccount>;

  constructor(config: DatabaseConfig, clock: Clock) {
    this.#pool = createPool(config, POOLS.tokens);
    const shared = [this.#pool, clock, config.preparesStatements ?? false] as const;
    this.#anyGrants = new BatchedRead(anyAppsGrant, ...shared);
    this.#appGrants = new BatchedRead(oneAppsGrant, ...shared);
    this.#ownGrants = new BatchedRead(oneUsersGrant, ...shared);
    this.#accesses = {
      any: new BatchedRead(accessChoosers.any, ...shared),
      ofApps: new BatchedRead(accessChoosers.ofApps, ...shared),
      ofUser: new BatchedRead(accessChoosers.ofUser, ...shared),
      ofUserAndApps: new BatchedRead(accessChoosers.ofUserAndApps, ...shared),
    };
    this.#accounts = new BatchedRead(usersAccount, ...shared);
  }

  chooseGrant(query: AssetQuery): Promise<ChosenGrant | undefined> {
    if (query.userId !== undefined) return this.#ownGrants.choose(query);
    return (query.appIds === undefined ? this.#anyGrants : this.#appGrants).choose(query);
  }

  chooseAccess(query: AssetQuery): Promise<ChosenAccess | undefined> {
    const { any, ofApps, ofUser, ofUserAndApps } = this.#accesses;
    if (query.userId === undefined) return (query.appIds ? ofApps : any).choose(query);
    return (query.appIds ? ofUserAndApps : ofUser).choose(query);
  }

  chooseAccount(query: AccountQuery): Promise<ChosenAccount | undefined> {
    return this.#accounts.choose(query);
  }

  close(): Promise<void> {
    return this.#pool.end();
  }
}
