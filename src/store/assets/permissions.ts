import type { EntityManager } from "typeorm";
import type { Asset } from "../../meta/asset-kinds.js";

/** A Page or another asset of one account, with the permissions whose targets leave it out. */
export interface Withheld extends Omit<Asset, "name"> {
  withheldScopes: string[];
}

/**
 * Queries on the targets of permissions. Each grant and asset keeps its own part of them. Whole, they can
 * be megabytes, and they name assets that the account has not chosen.
 */
export class Permissions {
  constructor(private readonly manager: EntityManager) {}

  withheldOf(accountId: string): Promise<Withheld[]> {
    return this.manager.query(
      `SELECT page_id AS id, 'PAGE' AS kind, NULL AS "parentId", withheld_scopes AS "withheldScopes"
       FROM page_grants WHERE account_id = $1
       UNION ALL SELECT asset_id, kind, parent_id, withheld_scopes FROM account_assets WHERE account_id = $1`,
      [accountId],
    );
  }

  async setWithheld(accountId: string, changed: Withheld[]): Promise<void> {
    if (changed.length === 0) return;
    // A look-up in an object stays linear, whatever the planner believes of the tables.
    const byId = Object.fromEntries(changed.map(({ id, withheldScopes }) => [id, withheldScopes]));
    const update = (table: string, id: string): string => `
      UPDATE ${table} SET withheld_scopes = ARRAY(SELECT jsonb_array_elements_text($2::jsonb -> ${id}))
      WHERE account_id = $1 AND $2::jsonb ? ${id}`;
    await this.manager.query(
      `WITH pages AS (${update("page_grants", "page_id")}) ${update("account_assets", "asset_id")}`,
      [accountId, JSON.stringify(byId)],
    );
  }
}
