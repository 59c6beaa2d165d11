import type { EntityManager } from "typeorm";
import type { Asset } from "../../meta/asset-kinds.js";

/** A Page or another asset of one account, with the permissions whose targets leave it out. */
export interface Withheld extends Omit<Asset, "name"> {
  withheldScopes: string[];
}

/**
 * Queries on lost permissions, and on the targets of permissions. Each grant and asset keeps its own part of those. Whole, they can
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

  /** Adds to the permissions that the account has lost, and takes out those that it holds. */
  async noteWithdrawn(accountId: string, formerScopes: string[]): Promise<void> {
    await this.manager.query(
      `UPDATE accounts SET withdrawn_scopes =
         ARRAY(SELECT unnest(withdrawn_scopes || $2::text[]) EXCEPT SELECT unnest(scopes) ORDER BY 1)
       WHERE id = $1`,
      [accountId, formerScopes],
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
