import type { EntityManager } from "typeorm";
import type { HeldAsset } from "../meta/asset-kinds.js";
import { inIndexOrder } from "./database/plans.js";
import type { Account } from "./entities/account.js";
import { type Grant, GRANT_COLUMNS, GRANT_JOINS } from "./pages/grants.js";

/** Few, because each may bring a choice of 10,000 ids. */
const ACCOUNTS_AT_ONCE = 100;
const HOLDINGS_AT_ONCE = 500;

const ACCOUNT_COLUMNS = `id, user_id AS "userId", app_id AS "appId", meta_user_id AS "metaUserId", kind,
  name, username, scopes, config_id AS "configId", sealed_token AS "sealedToken", version, state,
  expires_at AS "expiresAt", expiry_is_known AS "expiryIsKnown", assets_version AS "assetsVersion",
  chosen_asset_ids AS "chosenAssetIds"`;

export type InventoryAccount = Pick<
  Required<Account>,
  | "id"
  | "userId"
  | "appId"
  | "metaUserId"
  | "kind"
  | "name"
  | "username"
  | "scopes"
  | "configId"
  | "sealedToken"
  | "version"
  | "state"
  | "expiresAt"
  | "expiryIsKnown"
  | "assetsVersion"
  | "chosenAssetIds"
>;

export interface InventoryAsset extends HeldAsset {
  accountId: string;
  withheldScopes: string[];
}

/** An account, or one thing that it holds. */
export interface InventoryItem {
  account: InventoryAccount;
  grant?: Grant;
  asset?: InventoryAsset;
}

/**
 * Every account, or one user's, each followed by its grants and then its assets. No transaction spans
 * the batches, so a slow reader holds nothing in the database.
 */
export async function* readInventory(
  manager: EntityManager,
  userId?: string,
): AsyncGenerator<InventoryItem> {
  let accounts = await accountsAfter(manager, userId);
  while (accounts.length > 0) {
    const ids = accounts.map(({ id }) => id);
    const grantsOf = inBatches<Grant>((last) =>
      holdingsAfter(manager, GRANTS, ids, last?.accountId, last?.pageId),
    );
    const assetsOf = inBatches<InventoryAsset>((last) =>
      holdingsAfter(manager, ASSETS, ids, last?.accountId, last?.id),
    );
    for (const account of accounts) {
      yield { account };
      for await (const grant of grantsOf(account.id)) yield { account, grant };
      for await (const asset of assetsOf(account.id)) yield { account, asset };
    }
    accounts = await accountsAfter(manager, userId, ids.at(-1));
  }
}

function accountsAfter(
  manager: EntityManager,
  userId: string | undefined,
  lastId?: string,
): Promise<InventoryAccount[]> {
  return manager.query(
    `SELECT ${ACCOUNT_COLUMNS} FROM accounts
     WHERE ($1::text IS NULL OR user_id = $1) AND ($2::uuid IS NULL OR id > $2)
     ORDER BY id LIMIT ${ACCOUNTS_AT_ONCE}`,
    [userId, lastId],
  );
}

const GRANTS = `SELECT ${GRANT_COLUMNS} FROM page_grants g ${GRANT_JOINS}
  WHERE g.account_id = ANY($1) AND (g.account_id, g.page_id) > ($2, $3)
  ORDER BY g.account_id, g.page_id LIMIT ${HOLDINGS_AT_ONCE}`;

const ASSETS = `SELECT account_id AS "accountId", asset_id AS id, kind, name, parent_id AS "parentId", tasks,
    withheld_scopes AS "withheldScopes"
  FROM account_assets WHERE account_id = ANY($1) AND (account_id, asset_id) > ($2, $3)
  ORDER BY account_id, asset_id LIMIT ${HOLDINGS_AT_ONCE}`;

function holdingsAfter<T>(
  manager: EntityManager,
  statement: string,
  accountIds: string[],
  lastAccountId = accountIds[0],
  lastId = "",
): Promise<T[]> {
  return inIndexOrder(manager, (own) => own.query(statement, [accountIds, lastAccountId, lastId]));
}

/** Deals out rows that come ordered by account. The accounts must be asked for in that order. */
function inBatches<T extends { accountId: string }>(
  readAfter: (last: T | undefined) => Promise<T[]>,
): (accountId: string) => AsyncGenerator<T> {
  let batch: T[] | undefined;
  let at = 0;
  return async function* (accountId) {
    for (; ; at++) {
      if (!batch || at === HOLDINGS_AT_ONCE) [batch, at] = [await readAfter(batch?.at(-1)), 0];
      const row = batch[at];
      if (row?.accountId !== accountId) return;
      yield row;
    }
  };
}
