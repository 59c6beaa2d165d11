import type { EntityManager } from "typeorm";
import { isAssetId, isUuid } from "../../text.js";
import { idHashOf } from "../assets/absent-assets.js";
import { Parameters } from "../database/parameters.js";
import { IS_WATCHED } from "../entities/token-state.js";
import { assetIdsSql, containsSql } from "../search-sql.js";
import type { Concern } from "./concerns.js";

/** The present, and the time up to which an expiry is near enough to warn of. */
export interface Outlook {
  now: Date;
  horizon: Date;
}

export interface AccountFilter {
  statuses?: string[];
  expiresBefore?: Date;
  expiresAfter?: Date;
  appId?: string;
  kinds?: string[];
  concern?: Concern;
  /** An asset that the account has lost, left out or chosen in vain. */
  lacksAssetId?: string;
  /** An id of the account, of its user, at Meta or of one of its assets, or part of its name or handle. */
  search?: string;
}

/** With this many that match, a walk through the accounts in the order of their ids soon fills a page. */
const MANY = 2000;

/** Ranges of indexes that together hold every account which passes one part of a filter. */
type Ranges = (given: Parameters) => [condition: string, order?: string][];

/**
 * The ids of a few accounts among which are all that match, if some part of the filter is that narrow.
 * It looks in the indexes, because the statistics that would say so may be missing or wrong.
 */
export async function fewCandidates(
  manager: EntityManager,
  filter: AccountFilter,
  outlook: Outlook,
): Promise<string[] | undefined> {
  for (const ranges of narrowings(filter, outlook)) {
    const given = new Parameters();
    const selects = ranges(given).map(
      ([condition, order]) =>
        `(SELECT id FROM accounts WHERE ${condition} ${order ? `ORDER BY ${order}` : ""} LIMIT ${MANY})`,
    );
    if (selects.length === 0) return [];
    const [{ ids }] = await manager.query<[{ ids: string[] }]>(
      `SELECT ARRAY(${selects.join(" UNION ALL ")}) AS ids`,
      given.values,
    );
    if (ids.length < MANY) return ids;
  }
  return undefined;
}

function* narrowings(filter: AccountFilter, outlook: Outlook): Generator<Ranges> {
  const { statuses, expiresBefore, expiresAfter, appId, kinds, search, lacksAssetId } = filter;
  if (lacksAssetId) yield (given) => [[lacksSql(given.add(lacksAssetId))]];
  if (statuses && !statuses.includes("ACTIVE"))
    yield (given) => [...new Set(statuses)].flatMap((status) => rangesOf(status, outlook)(given));
  if (expiresBefore ?? expiresAfter) {
    yield (given) => {
      const span = `expires_at >= ${given.add(expiresAfter ?? "-infinity")} AND expires_at < ${given.add(expiresBefore ?? "infinity")}`;
      return [IS_WATCHED, "state = 'EXPIRED'", "state = 'REVOKED'"].map((state) => [
        `${state} AND ${span}`,
        "expires_at",
      ]);
    };
  }
  if (kinds && !kinds.includes("FACEBOOK_USER"))
    yield (given) => [[`kind <> 'FACEBOOK_USER' AND kind = ANY(${given.add(kinds)})`, "kind"]];
  if (appId) yield (given) => [[`app_id = ${given.add(appId)}`, "meta_user_id"]];
  if (search !== undefined) yield (given) => [[searchSql(search, given.add(search))]];
}

/** SQL for whether an account matches a search, which the statement has under this placeholder. */
export function searchSql(search: string, placeholder: string): string {
  const text = `CAST(${placeholder} AS text)`;
  // Nobody's name is a UUID, so this kind of search needs no scan.
  if (isUuid(search.toLowerCase()))
    return `(id = CAST(${text} AS uuid) OR user_id IN (${text}, lower(${text}), upper(${text})))`;
  const conditions = [
    `lower(user_id) = lower(${text})`,
    `${text} IN (meta_user_id, other_meta_user_id)`,
    containsSql("lower(name)", search, placeholder),
    containsSql("lower(username)", search, placeholder),
  ];
  if (isAssetId(search.toLowerCase()))
    conditions.push(`id IN (${holdersSql(text)} UNION ALL ${lackersSql(text)})`);
  return `(${conditions.join(" OR ")})`;
}

/** SQL for whether an account is known to lack the asset whose id is under this placeholder. */
export function lacksSql(placeholder: string): string {
  const text = `CAST(${placeholder} AS text)`;
  return `id = ANY(ARRAY(${lackersSql(text)} EXCEPT (${holdersSql(text)})))`;
}

const holdersSql = (text: string): string => `
  SELECT account_id FROM page_grants WHERE page_id = ${text}
  UNION ALL SELECT account_id FROM account_assets WHERE asset_id = ANY(${assetIdsSql(text)})`;

const lackersSql = (text: string): string =>
  `SELECT account_id FROM absent_assets WHERE id_hash = (SELECT ${idHashOf(text)})`;

function rangesOf(status: string, { now, horizon }: Outlook): Ranges {
  return (given) => {
    if (status === "EXPIRING") {
      const isNear = `<= ${given.add(horizon)}`;
      const accessEnds = `state = 'LIVE' AND data_access_expires_at ${isNear}`;
      return [
        [`${IS_WATCHED} AND expires_at ${isNear}`, "expires_at"],
        [`${accessEnds} AND data_access_announced`, "data_access_expires_at"],
        [`${accessEnds} AND NOT data_access_announced`, "data_access_expires_at"],
      ];
    }
    const ranges: ReturnType<Ranges> = [[`state = ${given.add(status)}`, "expires_at"]];
    if (status === "EXPIRED")
      ranges.push([`${IS_WATCHED} AND expires_at <= ${given.add(now)}`, "expires_at"]);
    return ranges;
  };
}
