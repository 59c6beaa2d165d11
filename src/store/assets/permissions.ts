import type { EntityManager } from "typeorm";
import type { Asset } from "../../meta/asset-kinds.js";
import type { ScopeTargets } from "../../meta/tokens.js";

/** A Page or another asset of one account, with the permissions whose targets leave it out. */
export interface Withheld extends Omit<Asset, "name"> {
  withheldScopes: string[];
}

/**
 * Queries on the targets of permissions. They can be megabytes, so no read of a token opens them: each
 * grant and asset has its own part, as `withheldScopes`.
 */
export class Permissions {
  constructor(private readonly manager: EntityManager) {}

  /** The ids of those accounts whose stored targets are others. */
  async withOtherTargets(given: { id: string; targets: ScopeTargets }[]): Promise<Set<string>> {
    if (given.length === 0) return new Set();
    const rows = await this.manager.query<{ id: string }[]>(
      `SELECT id FROM json_to_recordset($1) AS given (id uuid, targets jsonb)
       WHERE targets <> (SELECT coalesce(scope_targets, '{}') FROM accounts WHERE id = given.id)`,
      [JSON.stringify(given)],
    );
    return new Set(rows.map(({ id }) => id));
  }

  /** Stores the targets of a locked account, and says what they were. */
  async setTargets(
    accountId: string,
    targets: ScopeTargets,
  ): Promise<"the same" | "others" | "unknown"> {
    const [[changed]] = await this.manager.query<[{ wereKnown: boolean }[], number]>(
      `UPDATE accounts SET scope_targets = $2 WHERE id = $1 AND scope_targets IS DISTINCT FROM $2::jsonb
       RETURNING (SELECT scope_targets IS NOT NULL FROM accounts WHERE id = $1) AS "wereKnown"`,
      [accountId, JSON.stringify(targets)],
    );
    if (!changed) return "the same";
    return changed.wereKnown ? "others" : "unknown";
  }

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
