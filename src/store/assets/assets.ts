import type { EntityManager } from "typeorm";
import type { Asset, HeldAsset } from "../../meta/asset-kinds.js";

export interface StoredAsset extends HeldAsset {
  /** Undefined keeps the stored ones. */
  withheldScopes: string[] | undefined;
}

const ASSET = `asset_id AS id, kind, name, parent_id AS "parentId"`;

/** Queries on an account's choice, and on its assets other than Pages. Those that write expect it to be locked. */
export class Assets {
  constructor(private readonly manager: EntityManager) {}

  ofAccount(accountId: string): Promise<Asset[]> {
    return this.manager.query(`SELECT ${ASSET} FROM account_assets WHERE account_id = $1`, [
      accountId,
    ]);
  }

  /** Adds assets or brings them up to date. A row that stays the same is not written. */
  async save(accountId: string, assets: StoredAsset[]): Promise<void> {
    if (assets.length === 0) return;
    await this.manager.query(
      `INSERT INTO account_assets AS h (account_id, asset_id, kind, name, lower_name, parent_id, tasks, withheld_scopes)
       SELECT $1, id, kind, name, lower(name), "parentId", tasks, coalesce("withheldScopes",
         (SELECT withheld_scopes FROM account_assets WHERE account_id = $1 AND asset_id = id), '{}')
       FROM json_to_recordset($2) AS given (id text, kind text, name text, "parentId" text, tasks text[], "withheldScopes" text[])
       ON CONFLICT (account_id, asset_id) DO UPDATE SET name = excluded.name, lower_name = excluded.lower_name,
         parent_id = excluded.parent_id, tasks = excluded.tasks, withheld_scopes = excluded.withheld_scopes
       WHERE h IS DISTINCT FROM excluded`,
      [accountId, JSON.stringify(assets)],
    );
  }

  async remove(accountId: string, assetIds: string[]): Promise<void> {
    if (assetIds.length === 0) return;
    await this.manager.query(
      "DELETE FROM account_assets WHERE account_id = $1 AND asset_id = ANY($2)",
      [accountId, assetIds],
    );
  }

  /** The ids that the account has chosen. Undefined if it takes all, or has never chosen. */
  async choiceOf(accountId: string): Promise<Set<string> | undefined> {
    const [row] = await this.manager.query<{ ids: string[] | null }[]>(
      "SELECT chosen_asset_ids AS ids FROM accounts WHERE id = $1",
      [accountId],
    );
    return row?.ids ? new Set(row.ids) : undefined;
  }

  /** How many ids each account has chosen, if it has chosen by id. */
  async countChosen(accountIds: readonly string[]): Promise<Map<string, number>> {
    const rows = await this.manager.query<{ id: string; count: number }[]>(
      "SELECT id, cardinality(chosen_asset_ids) AS count FROM accounts WHERE id = ANY($1) AND chosen_asset_ids IS NOT NULL",
      [accountIds],
    );
    return new Map(rows.map(({ id, count }) => [id, count]));
  }

  async setChoice(accountId: string, ids: Set<string> | undefined): Promise<void> {
    await this.manager.query("UPDATE accounts SET chosen_asset_ids = $2 WHERE id = $1", [
      accountId,
      ids && [...ids],
    ]);
  }
}
