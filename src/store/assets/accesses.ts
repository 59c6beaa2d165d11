import type { EntityManager } from "typeorm";
import type { Rights } from "../../meta/abilities.js";
import type { Asset, AssetKind } from "../../meta/asset-kinds.js";
import type { Account } from "../entities/account.js";
import type { TokenColumns } from "../entities/token-columns.js";
import { IS_WATCHED } from "../entities/token-state.js";
import { accessOf, HOLDERS_ACCOUNT, holdersOf, RIGHTS } from "./access-sql.js";

/** One account's way to one asset, with the standing of the token that it goes through. */
export interface Access
  extends
    Asset,
    Omit<Rights, "scopes" | "statusReason">,
    Omit<TokenColumns, "sealedToken" | "version" | "nextCheckAt">,
    Pick<Account, "userId" | "dataAccessExpiresAt" | "renewalFailingSince"> {
  accountId: string;
  /** Whether the account's renewals replace the token before it ends. */
  isKeptAlive: boolean;
}

/** Up to `limit` of an account's accesses, in the order of their assets' ids. */
export interface AccountRange {
  accountId: string;
  kinds?: AssetKind[];
  afterId: string;
  limit: number;
}

/** Up to `limit` of the accesses to an asset, in the order of their accounts' ids. */
export interface HolderRange {
  assetId: string;
  afterAccountId: string | undefined;
  limit: number;
}

/** An account as a whole, or its way to one asset. */
export interface Subject {
  accountId: string;
  assetId?: string;
}

/** The first `NAMED_ASSETS` of some assets, by name, and their number. */
export interface SomeAssets {
  count: number;
  assets: Asset[];
}

/** Those of an account's accesses that stand alike. `state` is corrected by the clock. */
export interface AlikeAccesses
  extends
    SomeAssets,
    Omit<Rights, "scopes" | "statusReason">,
    Pick<Access, "accountId" | "state" | "statusReason"> {
  /** Whether they go through the account's own token, and not through Pages'. */
  usesOwnToken: boolean;
}

export const NAMED_ASSETS = 20;

/** A row, marked with the index of the range that it is in. */
export type InRange<Row> = Row & { range: number };

const NAME = `CASE WHEN asset_kind = 'PAGE' THEN (SELECT name FROM pages WHERE id = asset_id) ELSE asset_name END`;

/** Selects the accesses of the subjects in `$1` and `$2`, each with its subject's number `n` and its asset's name. */
const OF_SUBJECTS = `
  SELECT n, access.* FROM unnest($1::uuid[], $2::text[]) WITH ORDINALITY holder (account_id, only_id, n), ${HOLDERS_ACCOUNT},
    LATERAL (
      SELECT page_id AS asset_id FROM page_grants WHERE only_id IS NULL AND account_id = a.id
      UNION SELECT asset_id FROM account_assets WHERE only_id IS NULL AND account_id = a.id
      UNION SELECT unnest(ARRAY[only_id, 'act_' || only_id]) WHERE only_id IS NOT NULL) held,
    LATERAL (SELECT *, ${NAME} AS name FROM (${accessOf("held.asset_id")}) own) access`;

const SOME_ASSETS = `count(*)::int, to_json((array_agg(
  json_build_object('id', asset_id, 'kind', asset_kind, 'name', name, 'parentId', parent_id)
  ORDER BY name, asset_id))[:${NAMED_ASSETS}]) AS assets`;

const describe = (holders: string, order: string): string => `
  SELECT holder.n::int - 1 AS range, x.* FROM (${holders} LIMIT $2) holder, ${HOLDERS_ACCOUNT}, LATERAL (
    SELECT asset_id AS id, parent_id AS "parentId", account_id AS "accountId", user_id AS "userId", ${RIGHTS},
      ${NAME} AS name,
      state, expires_at AS "expiresAt", status_reason AS "statusReason",
      status_changed_at AS "statusChangedAt", last_checked_at AS "lastCheckedAt",
      CASE WHEN page_id IS NULL THEN a.data_access_expires_at END AS "dataAccessExpiresAt",
      a.renewal_failing_since AS "renewalFailingSince",
      a.state = 'LIVE' AND a.next_renewal_at IS NOT NULL AND a.renewal_failing_since IS NULL AS "isKeptAlive"
    FROM (${accessOf("holder.asset_id")}) access) x
  ORDER BY holder.n, holder.${order}`;

/** Lists who reaches what, Pages included. */
export class Accesses {
  constructor(private readonly manager: EntityManager) {}

  ofAccounts(ranges: readonly AccountRange[], limit?: number): Promise<InRange<Access>[]> {
    const holders = `
      SELECT n, "accountId" AS account_id, asset_id
      FROM ROWS FROM (json_to_recordset($1) AS ("accountId" uuid, kinds text[], "afterId" text, "limit" int))
        WITH ORDINALITY wanted ("accountId", kinds, after, size, n), LATERAL (
          (SELECT page_id AS asset_id FROM page_grants
           WHERE account_id = "accountId" AND page_id > after AND coalesce('PAGE' = ANY(kinds), true)
           ORDER BY page_id LIMIT size)
          UNION
          (SELECT asset_id FROM account_assets
           WHERE account_id = "accountId" AND asset_id > after AND coalesce(kind = ANY(kinds), true)
           ORDER BY asset_id LIMIT size)
          ORDER BY asset_id LIMIT size) held`;
    return this.manager.query(describe(holders, "asset_id"), [JSON.stringify(ranges), limit]);
  }

  /** Sums the accounts' accesses up, so that ten thousand Pages come as a few rows. Where an account has an asset's id beside it, only that one counts. */
  alike(
    accountIds: readonly string[],
    now: Date,
    assetIds: readonly (string | undefined)[] = [],
  ): Promise<InRange<AlikeAccesses>[]> {
    return this.manager.query(
      `SELECT n::int - 1 AS range, account_id AS "accountId", ${RIGHTS}, page_id IS NULL AS "usesOwnToken", status_reason AS "statusReason",
         CASE WHEN state <> 'REVOKED' AND expires_at <= $3 THEN 'EXPIRED' ELSE state END AS state, ${SOME_ASSETS}
       FROM (${OF_SUBJECTS}) accesses
       GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, 9 ORDER BY 1, 2, 3, 4, 5, 6, 7, 8, 9`,
      [accountIds, assetIds, now],
    );
  }

  /** The assets for which each account has a token that works or is locked, and no other has one that works. An account without any has no row. */
  heldAlone(accountIds: readonly string[], now: Date): Promise<InRange<SomeAssets>[]> {
    const isUnexpired = (access: string): string => `coalesce(${access}.expires_at > $3, true)`;
    return this.manager.query(
      `SELECT n::int - 1 AS range, ${SOME_ASSETS} FROM (${OF_SUBJECTS} OFFSET 0) mine
       WHERE mine.${IS_WATCHED} AND ${isUnexpired("mine")} AND NOT EXISTS (
         SELECT FROM (${holdersOf("mine.asset_id")}) holder, ${HOLDERS_ACCOUNT}, LATERAL (${accessOf("mine.asset_id")}) theirs
         WHERE holder.account_id <> mine.account_id AND theirs.state = 'LIVE' AND ${isUnexpired("theirs")})
       GROUP BY n`,
      [accountIds, [], now],
    );
  }

  toAssets(ranges: readonly HolderRange[], limit: number): Promise<InRange<Access>[]> {
    const holders = `
      SELECT n, account_id, asset_id
      FROM ROWS FROM (json_to_recordset($1) AS ("assetId" text, "afterAccountId" uuid, "limit" int))
        WITH ORDINALITY wanted (asset_id, after, size, n), LATERAL (
          SELECT account_id FROM (${holdersOf("wanted.asset_id")} OFFSET 0) holders
          WHERE coalesce(account_id > after, true) ORDER BY account_id LIMIT size) held`;
    return this.manager.query(describe(holders, "account_id"), [JSON.stringify(ranges), limit]);
  }
}
