import type { Purpose } from "../../meta/abilities.js";
import { JOIN_OWNER, type ServableGrant } from "../pages/grants.js";
import { type Audited, type Chooser, dateOf, type Recorded } from "./batched-read.js";

/** One caller's request for the token that reaches an asset. `userId` is what confines a person to their own. */
export interface AssetQuery extends Audited {
  assetId: string;
  userId: string | undefined;
  /** Apps between which the caller need not choose. */
  appIds: string[] | undefined;
  /** If given, only the tokens of these Pages will do. */
  pageIds: string[] | undefined;
  /** Accounts to pass over. */
  except: string[];
  /** False saves a look-up, and leaves the Page's name, category and Instagram account null. */
  describesPage: boolean;
  job: WantedJob | undefined;
  /** Takes the place of `record` if an account's own token is chosen. */
  ownTokenRecord: Audited["record"] | undefined;
}

export interface WantedJob extends Pick<Purpose, "ability">, Partial<Pick<Purpose, "kind">> {
  /** True if a token that cannot do the job is better than none. */
  isPreference?: boolean;
}

/** The best grant that fits a query: a live one, then the most capable, then the newest. */
export interface ChosenGrant extends ServableGrant, Recorded {
  /** Whether it is live and the only app's. Only then has its release been recorded. */
  isServed: boolean;
}

// Each look-up asks for the order of one index, so that the planner cannot take another for as good.

const FITS = `g.account_id <> ALL(wanted.skip) AND a.app_id = coalesce(wanted.app, a.app_id)`;
const IS_UNEXPIRED = `coalesce(g.expires_at > $2, true)`;
const BEST_FIRST = `cardinality(tasks) DESC, version DESC`;

const GRANT = `g.account_id, g.page_id, g.sealed_token, g.version, g.state, g.expires_at, g.tasks, g.serial, a.user_id, a.app_id`;

const grantsOf = (pageId: string, condition: string): string => `(
  SELECT * FROM page_grants WHERE page_id = ${pageId} AND ${condition}
  ORDER BY state = 'LIVE' DESC, ${BEST_FIRST} OFFSET 0)`;

/** The first of these is most often the answer. The planner would rewrite `= true` into a form that the index lacks. */
export const liveGrantsOf = (pageId: string): string =>
  grantsOf(pageId, "(state = 'LIVE') > false");

const fitting = (grants: string): string => `${grants} g ${JOIN_OWNER} WHERE ${FITS}`;

const LIVE_GRANTS = `${fitting(liveGrantsOf("wanted.page"))} AND ${IS_UNEXPIRED}`;

/** Without a live grant, the best of the others says why. */
const bestOfAnyAdmin = (isServed: string): string => `
  (SELECT best.*, ${isServed} AS is_served FROM (SELECT ${GRANT} FROM ${LIVE_GRANTS} LIMIT 1) best)
  UNION ALL
  (SELECT ${GRANT}, false FROM ${fitting(grantsOf("wanted.page", "true"))} ORDER BY ${BEST_FIRST} LIMIT 1)
  LIMIT 1`;

const HAS_NO_RIVAL = `NOT EXISTS (SELECT FROM ${LIVE_GRANTS} AND a.app_id <> best.app_id OFFSET 0)`;

/** A user has few accounts, so this begins with those. Only the primary key can answer the row comparison. */
const ONE_USERS = `
  SELECT ${GRANT},
    live AND min(a.app_id) FILTER (WHERE live) OVER () = max(a.app_id) FILTER (WHERE live) OVER () AS is_served
  FROM (SELECT id, user_id, app_id FROM accounts WHERE user_id = wanted.user OFFSET 0) a,
    LATERAL (
      SELECT *, state = 'LIVE' AND ${IS_UNEXPIRED} AS live FROM page_grants g
      WHERE (account_id, page_id) >= (a.id, wanted.page) ORDER BY account_id, page_id LIMIT 1) g
  WHERE g.account_id = a.id AND g.page_id = wanted.page AND ${FITS}
  ORDER BY live DESC, ${BEST_FIRST} LIMIT 1`;

/** Selects a `ChosenGrant` from `g`, joined by `JOIN_WANTED_PAGE`. */
export const SERVABLE = `account_id AS "accountId", page_id AS "pageId", sealed_token AS "sealedToken", version::text, state,
  expires_at AS "expiresAt", tasks, user_id AS "userId", app_id AS "appId", serial::text, is_served AS "isServed",
  name, category, instagram_account_id AS "instagramAccountId"`;

export const JOIN_WANTED_PAGE =
  "LEFT JOIN LATERAL (SELECT * FROM pages WHERE wanted.describe AND id = g.page_id OFFSET 0) p ON true";

/** These answer the commonest query, which is for a Page, names no job, and has one app at most. */
function chooser(name: string, best: string): Chooser<AssetQuery, ChosenGrant> {
  return {
    name,
    columns: `page text, "user" text, app text, skip uuid[], describe boolean`,
    valuesOf: ({ assetId, userId, appIds, except, describesPage }) => ({
      page: assetId,
      user: userId,
      app: appIds?.[0],
      skip: except,
      describe: describesPage,
    }),
    sql: `SELECT ${SERVABLE} FROM (${best}) g ${JOIN_WANTED_PAGE}`,
    revive: (row) => Object.assign(row, { expiresAt: dateOf(row.expiresAt) }),
  };
}

export const oneAppsGrant = chooser("choose_apps_grant", bestOfAnyAdmin("true"));
export const anyAppsGrant = chooser("choose_any_grant", bestOfAnyAdmin(HAS_NO_RIVAL));
export const oneUsersGrant = chooser("choose_own_grant", ONE_USERS);
