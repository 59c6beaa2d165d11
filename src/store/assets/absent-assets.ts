import type { EntityManager } from "typeorm";
import type { Asset } from "../../meta/asset-kinds.js";
import { NAMED_ASSETS } from "./accesses.js";

/** SQL for the stored form of an id. An ad account's is the same with or without its prefix. */
export const idHashOf = (id: string): string =>
  `encode(sha256(convert_to(replace(lower(${id}), 'act_', ''), 'UTF8')), 'hex')`;

/** All that an account has lost, or the one absent asset that was asked about. */
export interface Absence {
  /** The account's place among those asked about. */
  range: number;
  isChosen: boolean;
  count: number;
  /** The first few of those that were once held. */
  assets: Asset[];
}

/** Remembers the assets that an account does not hold. Those that write expect it to be locked. */
export class AbsentAssets {
  constructor(private readonly manager: EntityManager) {}

  async note(accountId: string, assetIds: string[]): Promise<void> {
    if (assetIds.length === 0) return;
    await this.manager.query(
      `INSERT INTO absent_assets (account_id, id_hash)
       SELECT $1, ${idHashOf("id")} FROM unnest($2::text[]) id ON CONFLICT DO NOTHING`,
      [accountId, assetIds],
    );
  }

  async noteLost(accountId: string, assets: Asset[]): Promise<void> {
    if (assets.length === 0) return;
    await this.manager.query(
      `INSERT INTO absent_assets (account_id, id_hash, lost_asset)
       SELECT DISTINCT $1::uuid, ${idHashOf("asset->>'id'")}, asset FROM jsonb_array_elements($2) asset
       ON CONFLICT (account_id, id_hash) DO UPDATE SET lost_asset = excluded.lost_asset`,
      [accountId, JSON.stringify(assets)],
    );
  }

  async lostIds(accountId: string): Promise<string[]> {
    const rows = await this.manager.query<{ id: string }[]>(
      "SELECT lost_asset->>'id' AS id FROM absent_assets WHERE account_id = $1 AND lost_asset IS NOT NULL",
      [accountId],
    );
    return rows.map(({ id }) => id);
  }

  async forget(accountId: string, assetIds: string[]): Promise<void> {
    if (assetIds.length === 0) return;
    await this.manager.query(
      `DELETE FROM absent_assets
       WHERE account_id = $1 AND id_hash = ANY(ARRAY(SELECT ${idHashOf("id")} FROM unnest($2::text[]) id))`,
      [accountId, assetIds],
    );
  }

  /** A lost asset that a new choice does not name is no longer missed. The choice of all names none. */
  async keepToChoice(accountId: string, ids: Set<string> | undefined): Promise<void> {
    await (ids
      ? this.manager.query(
          `UPDATE absent_assets SET lost_asset = NULL
           WHERE account_id = $1 AND lost_asset IS NOT NULL AND lost_asset->>'id' <> ALL($2)`,
          [accountId, [...ids]],
        )
      : this.manager.query("DELETE FROM absent_assets WHERE account_id = $1", [accountId]));
  }

  /** Takes its accounts and assets as `Accesses.alike` does. */
  of(accountIds: readonly string[], assetIds: readonly (string | undefined)[]): Promise<Absence[]> {
    return this.manager.query(
      `SELECT n::int - 1 AS range, count(*)::int,
         asset_id IS NULL OR (SELECT coalesce(chosen_asset_ids && ARRAY[asset_id, 'act_' || asset_id], true) FROM accounts WHERE id = account) AS "isChosen",
         to_json(coalesce((array_agg(lost_asset ORDER BY lost_asset->>'name', id_hash)
           FILTER (WHERE lost_asset IS NOT NULL))[:${NAMED_ASSETS}], '{}')) AS assets
       FROM unnest($1::uuid[], $2::text[]) WITH ORDINALITY subject (account, asset_id, n), LATERAL (
         SELECT * FROM absent_assets WHERE asset_id IS NULL AND account_id = account AND lost_asset IS NOT NULL
         UNION ALL SELECT * FROM absent_assets WHERE account_id = account AND id_hash = ${idHashOf("asset_id")}) absent
       GROUP BY n, account, asset_id`,
      [accountIds, assetIds],
    );
  }
}
