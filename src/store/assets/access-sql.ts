import { ASSET_KINDS, entriesOf } from "../../meta/asset-kinds.js";

// An access is one account's way to one asset: its grant `g` for a Page, or its row `h` for another
// asset, which is reached through `g` if there is one and through the account `a` if not.

/** Only the primary key can answer a row comparison, so no plan walks a Page's admins instead. */
const rowOf = (table: string, column: string, id: string): string => `
  SELECT * FROM (
    SELECT * FROM ${table} WHERE (account_id, ${column}) >= (a.id, ${id})
    ORDER BY account_id, ${column} LIMIT 1) next
  WHERE account_id = a.id AND ${column} = ${id} OFFSET 0`;

const ofToken = (column: string): string =>
  `CASE WHEN g.serial IS NULL THEN a.${column} ELSE g.${column} END AS ${column}`;

const TOKEN_COLUMNS = [
  "sealed_token",
  "version",
  "state",
  "expires_at",
  "status_reason",
  "status_changed_at",
  "last_checked_at",
];

/** Selects the access of the account `a` to an asset, if it has one. `grant` names its row for that Page, if that is at hand. */
export const accessOf = (assetId: string, grant?: string): string => `
  SELECT ${assetId} AS asset_id, coalesce(h.kind, 'PAGE') AS asset_kind, h.name AS asset_name, h.parent_id,
    a.id AS account_id, a.user_id, a.app_id, a.meta_user_id, a.kind AS account_kind, a.scopes,
    g.page_id, g.serial, ${TOKEN_COLUMNS.map(ofToken).join()},
    coalesce(g.tasks, h.tasks) AS tasks, coalesce(h.withheld_scopes, g.withheld_scopes) AS withheld_scopes,
    CASE WHEN g.serial IS NOT NULL OR (h.kind = 'INSTAGRAM_ACCOUNT' AND h.parent_id IS NOT NULL) THEN 'page'
      WHEN a.meta_user_id = ${assetId} THEN 'itself' ELSE 'account' END AS route
  FROM (SELECT) one
    LEFT JOIN LATERAL (${grant ? "SELECT * FROM account_assets WHERE false" : rowOf("account_assets", "asset_id", assetId)}) h ON true
    LEFT JOIN LATERAL (${grant ? `SELECT ${grant}.*` : rowOf("page_grants", "page_id", `coalesce(h.parent_id, ${assetId})`)}) g ON true
  WHERE h.kind IS NOT NULL OR g.serial IS NOT NULL`;

/** Defines `a` as the account that a row `holder` names. */
export const HOLDERS_ACCOUNT =
  "LATERAL (SELECT * FROM accounts WHERE id = holder.account_id OFFSET 0) a";

/** Selects the ids of the accounts that hold an asset. */
export const holdersOf = (assetId: string): string => `
  SELECT account_id FROM page_grants WHERE page_id = ${assetId}
  UNION ALL SELECT account_id FROM account_assets WHERE asset_id = ${assetId}`;

/** Selects the `Rights` of an access, but for its account's scopes. */
export const RIGHTS = `asset_kind AS kind, route, withheld_scopes AS "withheldScopes", tasks`;

const asArray = (names: string[] | undefined): string | undefined => names && `{${names.join()}}`;

const NEEDS = Object.fromEntries(
  entriesOf(ASSET_KINDS).flatMap(([kind, { jobs }]) =>
    entriesOf(jobs).flatMap(([ability, { scopes, widerScope, tasks }]) =>
      entriesOf(scopes).map(([route, needed]) => [
        `${kind} ${route} ${ability}`,
        { scopes: asArray(needed), wider: widerScope && `{${widerScope}}`, tasks: asArray(tasks) },
      ]),
    ),
  ),
);

/** Defines `job`: what an access needs for an ability on a kind of asset. It is null if the kind has no such job. */
export const jobOf = (kind: string, ability: string): string =>
  `LATERAL (SELECT '${JSON.stringify(NEEDS)}'::jsonb -> (${kind} || ' ' || route || ' ' || ${ability}) AS job OFFSET 0) job`;

const grants = (key: string): string =>
  `((job->>'${key}')::text[] <@ scopes AND NOT (job->>'${key}')::text[] && withheld_scopes)`;

/** Whether an access holds the task for `job`. */
export const HAS_TASK = `(tasks = '{}' OR coalesce(tasks && (job->>'tasks')::text[], true))`;

/** Whether it lacks nothing for `job`. The twin of `checkAbilities`: a test holds the two to the same answers. */
export const IS_ABLE = `(job IS NOT NULL AND ${HAS_TASK}
  AND (scopes = '{}' OR ${grants("scopes")} OR coalesce(${grants("wider")}, false)))`;
