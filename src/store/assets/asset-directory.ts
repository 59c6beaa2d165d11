import type { EntityManager } from "typeorm";
import { type Asset, type AssetKind, byId } from "../../meta/asset-kinds.js";
import { inIndexOrder } from "../database/plans.js";
import { PageHealth, type PageQuery, WALKED } from "../pages/page-health.js";
import { assetIdsSql, containsSql } from "../search-sql.js";

/** Matching assets in the order of their ids. Only Pages have a health. */
export interface AssetFilter extends PageQuery {
  kinds: AssetKind[];
}

/** Each holder has a row of its own, and not all of them may know the parent. */
const describeOther = (holders: string): string => `
  SELECT kind, name, parent_id AS "parentId" FROM (SELECT * FROM account_assets WHERE asset_id = wanted.id OFFSET 0) held
  WHERE ${holders} ORDER BY parent_id, name LIMIT 1`;

/** Finds assets of every kind, across all accounts. */
export class AssetDirectory {
  constructor(private readonly manager: EntityManager) {}

  /** Those of the assets that are stored, or with `userId` those that one of the user's accounts holds. */
  withIds(ids: readonly string[], userId?: string): Promise<Asset[]> {
    const isTheirs = `($2::text IS NULL OR account_id = ANY(ARRAY(SELECT id FROM accounts WHERE user_id = $2)))`;
    return this.manager.query(
      `SELECT wanted.id, found.* FROM unnest($1::text[]) wanted (id), LATERAL (
         (SELECT 'PAGE' AS kind, name, NULL AS "parentId" FROM pages
          WHERE id = wanted.id AND EXISTS (SELECT FROM page_grants WHERE page_id = wanted.id AND ${isTheirs} OFFSET 0))
         UNION ALL
         (${describeOther(isTheirs)})
         LIMIT 1) found`,
      [ids, userId],
    );
  }

  async find(filter: AssetFilter): Promise<Asset[]> {
    const pages = filter.kinds.includes("PAGE")
      ? await new PageHealth(this.manager).find(filter)
      : [];
    const found = new Map((await this.#findOthers(filter)).map((asset) => [asset.id, asset]));
    for (const { id, name } of pages) found.set(id, { id, kind: "PAGE", name, parentId: null });
    return [...found.values()].sort(byId).slice(0, filter.limit);
  }

  async #findOthers({
    kinds,
    afterId = "",
    limit,
    search,
    healths,
  }: AssetFilter): Promise<Asset[]> {
    const others = kinds.filter((kind) => kind !== "PAGE");
    const select = (manager: EntityManager, source: string): Promise<Asset[]> =>
      manager.query(
        `SELECT wanted.id, found.*
         FROM (SELECT DISTINCT asset_id AS id FROM (${source}) fitting ORDER BY id LIMIT $3) wanted,
           LATERAL (${describeOther("true")}) found`,
        [others, afterId, limit, ...(search === undefined ? [] : [search])],
      );
    if (others.length === 0 || healths) return [];
    if (search === undefined) {
      const ofEachKind = `SELECT asset_id FROM unnest($1::text[]) wanted (kind), LATERAL (
        SELECT DISTINCT kind, asset_id FROM account_assets WHERE kind = ANY(ARRAY[wanted.kind]) AND asset_id > $2
        ORDER BY kind, asset_id LIMIT $3) first`;
      return inIndexOrder(this.manager, (manager) => select(manager, ofEachKind));
    }

    // As for Pages: a walk soon finds a common name, and a plain scan is quicker for the rest.
    const matches = `(${containsSql("lower_name", search, "$4")} OR asset_id = ANY(${assetIdsSql("$4")}))`;
    const fits = `kind = ANY($1) AND ${matches}`;
    const walk = `SELECT asset_id FROM (
      SELECT * FROM account_assets WHERE asset_id > $2 ORDER BY asset_id LIMIT ${WALKED}) first WHERE ${fits}`;
    const walked = await inIndexOrder(this.manager, (manager) => select(manager, walk));
    if (walked.length === limit) return walked;
    const scan = `SELECT * FROM (SELECT asset_id, kind FROM account_assets WHERE ${matches} OFFSET 0) named
      WHERE kind = ANY($1) AND asset_id > $2`;
    return select(this.manager, scan);
  }
}
