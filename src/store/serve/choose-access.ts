import type { Rights } from "../../meta/abilities.js";
import type { AccountKind } from "../../meta/tokens.js";
import {
  accessOf,
  HAS_TASK,
  HOLDERS_ACCOUNT,
  holdersOf,
  IS_ABLE,
  jobOf,
  RIGHTS,
} from "../assets/access-sql.js";
import { type Chooser, dateOf } from "./batched-read.js";
import {
  type AssetQuery,
  type ChosenGrant,
  JOIN_WANTED_PAGE,
  liveGrantsOf,
  SERVABLE,
} from "./choose-grant.js";

/** An account's own token, where that is the way to an asset. */
export interface ChosenOwnToken extends Omit<ChosenGrant, "pageId"> {
  pageId: null;
  metaUserId: string;
  accountKind: AccountKind;
}

export type ChosenAccess = (ChosenGrant | ChosenOwnToken) & {
  /** Given for one that is not served, to say why. */
  rights?: Rights | null;
};

/** Only a Page's token can do the jobs of another kind, namely those of its Instagram account. */
const KIND_OF_JOB = `CASE WHEN asset_kind = 'PAGE' THEN coalesce(wanted."jobOn", 'PAGE') ELSE asset_kind END`;

/** Selects the accesses that fit `wanted`, of the accounts `a` that a source defines. */
const accessesOf = (accounts: string, grant?: string): string => `
  SELECT access.* FROM ${accounts}, LATERAL (
    SELECT own.*, state = 'LIVE' AND coalesce(expires_at > $2, true) AS is_live,
      wanted.ability IS NULL OR ${IS_ABLE} AS is_able, ${HAS_TASK} AS has_task
    FROM (${accessOf("wanted.asset", grant)} OFFSET 0) own, ${jobOf(KIND_OF_JOB, "wanted.ability")}
    WHERE account_id <> ALL(wanted.skip) AND coalesce(app_id = ANY(wanted.apps), true)
      AND (wanted.pages IS NULL OR page_id = ANY(wanted.pages)) OFFSET 0) access`;

const OF_ONE_USER = accessesOf("(SELECT * FROM accounts WHERE user_id = wanted.user OFFSET 0) a");
const OF_ANYONE = accessesOf(`(${holdersOf("wanted.asset")}) holder, ${HOLDERS_ACCOUNT}`);

/** Of those that lack something, one that a login can mend comes first. A Page's token reaches less than an account's. */
const bestOf = (accesses: string): string => `(
  SELECT * FROM (${accesses}) each
  ORDER BY is_live DESC, is_able DESC, has_task DESC, page_id IS NULL, cardinality(tasks) DESC, version DESC LIMIT 1)`;

/** A Page may have hundreds of admins. In the order of their index, the first that will do is the best. */
const FIRST_ABLE_ADMIN = `(
  SELECT * FROM (${accessesOf(`${liveGrantsOf("wanted.asset")} holder, ${HOLDERS_ACCOUNT}`, "holder")}) each
  WHERE is_live AND is_able LIMIT 1)`;

/** Apps of one platform give other ids for the same people, so the caller must say which is meant. */
const hasNoRival = (accesses: string): string => `NOT EXISTS (
  SELECT FROM (${accesses}) rival
  WHERE is_live AND app_id <> best.app_id AND (route = 'itself') = (best.route = 'itself') OFFSET 0)`;

const ofRecord = (column: string): string =>
  `CASE WHEN serial IS NULL THEN coalesce(own_${column}, ${column}) ELSE ${column} END`;

function chooser(name: string, best: string, isAlone = "true"): Chooser<AssetQuery, ChosenAccess> {
  return {
    name,
    columns: `asset text, "user" text, apps text[], pages text[], skip uuid[], describe boolean,
      ability text, "jobOn" text, prefers boolean, own_action text, own_outcome text`,
    valuesOf: (query) => ({
      asset: query.assetId,
      user: query.userId,
      apps: query.appIds,
      pages: query.pageIds,
      skip: query.except,
      describe: query.describesPage,
      ability: query.job?.ability,
      jobOn: query.job?.kind,
      prefers: query.job?.isPreference,
      own_action: query.ownTokenRecord?.action,
      own_outcome: query.ownTokenRecord?.outcome,
    }),
    actionAndOutcome: `${ofRecord("action")}, ${ofRecord("outcome")}`,
    sql: `
      SELECT ${SERVABLE}, meta_user_id AS "metaUserId", account_kind AS "accountKind",
        CASE WHEN NOT is_served THEN (SELECT to_json(rights) FROM (SELECT scopes, ${RIGHTS}) rights) END AS rights
      FROM (
        SELECT *, is_live AND (is_able OR wanted.prefers IS TRUE) AND ${isAlone} AS is_served
        FROM (${best}) best OFFSET 0) g ${JOIN_WANTED_PAGE}`,
    revive: (row) => Object.assign(row, { expiresAt: dateOf(row.expiresAt) }),
  };
}

const BEST_OF_ONE_USER = bestOf(OF_ONE_USER);
const BEST_OF_ANYONE = `${FIRST_ABLE_ADMIN} UNION ALL ${bestOf(OF_ANYONE)} LIMIT 1`;

/** PostgreSQL sets up a search for rivals even where it is not run, so a query with `appIds` has a statement without one. */
export const accessChoosers = {
  any: chooser("choose_any_access", BEST_OF_ANYONE, hasNoRival(OF_ANYONE)),
  ofApps: chooser("choose_apps_access", BEST_OF_ANYONE),
  ofUser: chooser("choose_users_access", BEST_OF_ONE_USER, hasNoRival(OF_ONE_USER)),
  ofUserAndApps: chooser("choose_users_apps_access", BEST_OF_ONE_USER),
};
