import { JOIN_OWNER, type ServableGrant } from "../pages/grants.js";
import { type Audited, type Chooser, dateOf, type Recorded } from "./batched-read.js";

/** One caller's request for a Page's token. `userId` is what confines a person to their own. */
export interface GrantQuery extends Audited {
  pageId: string;
  userId: string | undefined;
  appId: string | undefined;
  /** Grants to pass over, by serial. */
  except: string[];
  /** False saves a look-up, and leaves the Page's name, category and Instagram account null. */
  describesPage: boolean;
}

/** The best grant that fits a query: a live one, then the most capable, then the newest. */
export interface ChosenGrant extends ServableGrant, Recorded {
  serial: string;
  /** Whether it is live and the only app's. Only then has its release been recorded. */
  isServed: boolean;
}

// Each look-up asks for the order of one index, so that the planner cannot take another for as good.

const FITS = `g.serial <> ALL(wanted.skip) AND a.app_id = coalesce(wanted.app, a.app_id)`;
const IS_UNEXPIRED = `coalesce(g.expires_at > $2, true)`;
const BEST_FIRST = `cardinality(tasks) DESC, version DESC`;

const GRANT = `g.account_id, g.page_id, g.sealed_token, g.version, g.state, g.expires_at, g.tasks, g.serial, a.user_id, a.app_id`;

const grantsOfPage = (condition: string): string => `(
  SELECT * FROM page_grants WHERE page_id = wanted.page AND ${condition}
  ORDER BY state = 'LIVE' DESC, ${BEST_FIRST} OFFSET 0) g ${JOIN_OWNER} WHERE ${FITS}`;

/** The first of these is most often the answer. The planner would rewrite `= true` into a form that the index lacks. */
const LIVE_GRANTS = `${grantsOfPage("(state = 'LIVE') > false")} AND ${IS_UNEXPIRED}`;

/** Without a live grant, the best of the others says why. */
const bestOfAnyAdmin = (isServed: string): string => `
  (SELECT best.*, ${isServed} AS is_served FROM (SELECT ${GRANT} FROM ${LIVE_GRANTS} LIMIT 1) best)
  UNION ALL
  (SELECT ${GRANT}, false FROM ${grantsOfPage("true")} ORDER BY ${BEST_FIRST} LIMIT 1)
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

function chooser(name: string, best: string): Chooser<GrantQuery, ChosenGrant> {
  return {
    name,
    columns: `page text, "user" text, app text, skip bigint[], describe boolean`,
    valuesOf: ({ pageId, userId, appId, except, describesPage }) => ({
      page: pageId,
      user: userId,
      app: appId,
      skip: except,
      describe: describesPage,
    }),
    sql: `
      SELECT account_id AS "accountId", page_id AS "pageId", sealed_token AS "sealedToken", version::text, state,
        expires_at AS "expiresAt", tasks, user_id AS "userId", app_id AS "appId", serial::text, is_served AS "isServed",
        name, category, instagram_account_id AS "instagramAccountId"
      FROM (${best}) g
        LEFT JOIN LATERAL (SELECT * FROM pages WHERE wanted.describe AND id = g.page_id OFFSET 0) p ON true`,
    revive: (row) => Object.assign(row, { expiresAt: dateOf(row.expiresAt) }),
  };
}

export const oneAppsGrant = chooser("choose_apps_grant", bestOfAnyAdmin("true"));
export const anyAppsGrant = chooser("choose_any_grant", bestOfAnyAdmin(HAS_NO_RIVAL));
export const oneUsersGrant = chooser("choose_own_grant", ONE_USERS);
