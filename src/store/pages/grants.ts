import type { EntityManager } from "typeorm";
import type { KeyRing } from "../../sealing/key-ring.js";
import type { InRange } from "../assets/accesses.js";
import { inIndexOrder } from "../database/plans.js";
import type { Account } from "../entities/account.js";
import { PageGrant } from "../entities/page-grant.js";
import type { Page } from "../entities/page.js";
import { IS_WATCHED } from "../entities/token-state.js";
import { pageTokenPlace } from "../keys/places.js";
import { nextCheck, nextCheckOf } from "../watch/check-times.js";

/** As much of a grant, its Page and its owner as it takes to serve its token. */
export interface ServableGrant
  extends
    Pick<
      PageGrant,
      "accountId" | "pageId" | "sealedToken" | "version" | "state" | "expiresAt" | "tasks"
    >,
    Pick<Page, "name" | "category" | "instagramAccountId">,
    Pick<Account, "userId" | "appId"> {}

/** A grant, with its Page and its owner. */
export interface Grant
  extends
    ServableGrant,
    Pick<PageGrant, "statusReason" | "statusChangedAt" | "lastCheckedAt" | "withheldScopes"> {}

/** A Page token that Meta has just handed over. */
export interface FetchedGrant {
  pageId: string;
  token: string;
  /** Undefined keeps the stored tasks: Meta gives them in the listing only. */
  tasks: string[] | undefined;
  /** Absent unless Meta has said that this very token expires. */
  expiresAt?: Date | null;
  withheldScopes?: string[];
}

/** Up to `limit` of an account's grants, in the order of their Page ids. */
export interface GrantRange {
  accountId: string;
  afterPageId: string;
  limit: number;
}

/** Up to `limit` of a Page's grants, in the order of their accounts' ids. */
export interface AdminRange {
  pageId: string;
  afterAccountId: string | undefined;
  limit: number;
}

/** Selects a `Grant` from `g`, which the statement defines, joined by `GRANT_JOINS`. */
export const GRANT_COLUMNS = `
  g.account_id AS "accountId", g.page_id AS "pageId", g.sealed_token AS "sealedToken", g.version,
  g.state, g.expires_at AS "expiresAt", g.tasks, p.name, p.category, p.instagram_account_id AS "instagramAccountId",
  a.user_id AS "userId", a.app_id AS "appId", g.status_reason AS "statusReason",
  g.status_changed_at AS "statusChangedAt", g.last_checked_at AS "lastCheckedAt", g.withheld_scopes AS "withheldScopes"`;

// OFFSET 0 keeps a subquery a look-up for each grant, whatever the planner believes of the tables.
const JOIN_PAGE = `CROSS JOIN LATERAL (SELECT name, category, instagram_account_id FROM pages WHERE id = g.page_id OFFSET 0) p`;
export const JOIN_OWNER = `CROSS JOIN LATERAL (SELECT user_id, app_id FROM accounts WHERE id = g.account_id OFFSET 0) a`;
export const GRANT_JOINS = `${JOIN_PAGE} ${JOIN_OWNER}`;

/** Queries on Page grants. Those that write expect the account to be locked. */
export class Grants {
  constructor(
    private readonly manager: EntityManager,
    private readonly keyRing: KeyRing,
  ) {}

  ofAccount(accountId: string, limit?: number): Promise<Grant[]> {
    return this.manager.query(
      `SELECT ${GRANT_COLUMNS} FROM page_grants g ${GRANT_JOINS}
       WHERE g.account_id = $1 ORDER BY g.page_id LIMIT $2`,
      [accountId, limit],
    );
  }

  ofPages(accountId: string, pageIds: string[]): Promise<Grant[]> {
    return this.manager.query(
      `SELECT ${GRANT_COLUMNS} FROM page_grants g ${GRANT_JOINS}
       WHERE g.account_id = $1 AND g.page_id = ANY($2)`,
      [accountId, pageIds],
    );
  }

  /** Some grants whose token has run out unannounced. A locked one must not hold up the others. */
  runOut(now: Date, limit: number): Promise<Grant[]> {
    return inIndexOrder(this.manager, (manager) =>
      manager.query(
        `SELECT ${GRANT_COLUMNS} FROM page_grants g ${GRANT_JOINS}
         WHERE g.${IS_WATCHED} AND g.expires_at <= $1
         ORDER BY g.expires_at LIMIT $2 FOR NO KEY UPDATE OF a, g SKIP LOCKED`,
        [now, limit],
      ),
    );
  }

  /** Those of the accounts that have a live Page token which ends well before their own. */
  async outlivedIn(accountIds: string[]): Promise<string[]> {
    if (accountIds.length === 0) return [];
    const rows = await this.manager.query<{ id: string }[]>(
      `SELECT id FROM accounts a WHERE id = ANY($1) AND EXISTS (
         SELECT FROM page_grants WHERE account_id = a.id AND state = 'LIVE' AND expires_at < a.expires_at - interval '1 day')`,
      [accountIds],
    );
    return rows.map(({ id }) => id);
  }

  existFor(accountId: string): Promise<boolean> {
    return this.manager.existsBy(PageGrant, { accountId });
  }

  /** As `inRanges`, for the admins of Pages. */
  ofAdmins(ranges: readonly AdminRange[], limit: number): Promise<InRange<Grant>[]> {
    return this.manager.query(
      `SELECT g.n::int - 1 AS range, ${GRANT_COLUMNS} FROM (
       SELECT wanted.n, own.*
       FROM unnest($1::text[], $2::uuid[], $3::int[]) WITH ORDINALITY AS wanted (page_id, after, size, n)
       CROSS JOIN LATERAL (
         SELECT * FROM (SELECT * FROM page_grants WHERE page_id = wanted.page_id OFFSET 0) admins
         WHERE coalesce(account_id > wanted.after, true) ORDER BY account_id LIMIT wanted.size
       ) own LIMIT $4) g ${GRANT_JOINS}
       ORDER BY g.n, g.account_id`,
      [
        ranges.map((range) => range.pageId),
        ranges.map((range) => range.afterAccountId),
        ranges.map((range) => range.limit),
        limit,
      ],
    );
  }

  /** The grants of any number of ranges in one statement, each marked with its range's index. */
  inRanges(ranges: readonly GrantRange[], limit?: number): Promise<InRange<Grant>[]> {
    return this.manager.query(
      `SELECT g.n::int - 1 AS range, ${GRANT_COLUMNS} FROM (
       SELECT wanted.n, own.*
       FROM unnest($1::uuid[], $2::text[], $3::int[]) WITH ORDINALITY AS wanted (account_id, after, size, n)
       CROSS JOIN LATERAL (
         SELECT * FROM page_grants
         WHERE account_id = wanted.account_id AND page_id > wanted.after
         ORDER BY page_id LIMIT wanted.size
       ) own LIMIT $4) g ${GRANT_JOINS}
       ORDER BY g.n, g.page_id`,
      [
        ranges.map((range) => range.accountId),
        ranges.map((range) => range.afterPageId),
        ranges.map((range) => range.limit),
        limit,
      ],
    );
  }

  /** Stores fetched tokens as live. */
  async save(account: Account, fetched: FetchedGrant[], version: bigint, now: Date): Promise<void> {
    const owner = { userId: account.userId, accountId: account.id };
    const rows = fetched.map(({ pageId, token, tasks, expiresAt, withheldScopes }) => ({
      page_id: pageId,
      sealed_token: this.keyRing.seal(token, pageTokenPlace({ ...owner, pageId })),
      tasks: tasks ?? [],
      expires_at: expiresAt,
      withheld_scopes: withheldScopes ?? [],
      next_check_at: nextCheck(account.id + pageId, now),
    }));
    await this.manager.query(
      `INSERT INTO page_grants AS g
         (account_id, version, state, status_changed_at, last_checked_at, page_id, sealed_token, tasks, next_check_at, expires_at, withheld_scopes)
       SELECT $1, $2, 'LIVE', $4, $4, given.*
       FROM json_to_recordset($3)
         AS given (page_id text, sealed_token text, tasks text[], next_check_at timestamptz, expires_at timestamptz, withheld_scopes text[])
       ON CONFLICT (account_id, page_id) DO UPDATE SET
         sealed_token = excluded.sealed_token, version = excluded.version, state = 'LIVE', expires_at = excluded.expires_at,
         tasks = coalesce(nullif(excluded.tasks, '{}'), g.tasks), next_check_at = excluded.next_check_at,
         withheld_scopes = excluded.withheld_scopes, status_reason = NULL, last_checked_at = $4,
         status_changed_at = CASE WHEN g.state = 'LIVE' AND g.expires_at IS NOT DISTINCT FROM excluded.expires_at
           THEN g.status_changed_at ELSE $4 END`,
      [account.id, String(version), JSON.stringify(rows), now],
    );
  }

  /**
   * Stores the status of each grant that still has its version, and returns those Pages' ids. They
   * get a new version, so that a listing or a check already under way does not undo this.
   */
  async setStatuses(accountId: string, grants: Grant[], now: Date): Promise<Set<string>> {
    if (grants.length === 0) return new Set();
    const rows = grants.map((grant) => ({
      page: grant.pageId,
      version: grant.version,
      state: grant.state,
      reason: grant.statusReason,
      changed: grant.statusChangedAt,
      checked: grant.lastCheckedAt,
      expiry: grant.expiresAt,
      next: nextCheckOf(accountId + grant.pageId, grant, now),
    }));
    const [changed] = await this.manager.query<[{ page: string }[], number]>(
      `UPDATE page_grants g SET version = nextval('token_versions'), state = given.state, status_reason = reason,
         status_changed_at = changed, last_checked_at = checked, expires_at = expiry, next_check_at = next
       FROM json_to_recordset($2) AS given (page text, version bigint, state text, reason text,
         changed timestamptz, checked timestamptz, expiry timestamptz, next timestamptz)
       WHERE g.account_id = $1 AND g.page_id = given.page AND g.version = given.version
       RETURNING given.page`,
      [accountId, JSON.stringify(rows)],
    );
    return new Set(changed.map(({ page }) => page));
  }

  async remove(accountId: string, pageIds: string[]): Promise<void> {
    await this.manager.query(
      "DELETE FROM page_grants WHERE account_id = $1 AND page_id = ANY($2)",
      [accountId, pageIds],
    );
  }

  /** Whether this is the grant's token. One that does not open is none. */
  holds(grant: ServableGrant, token: string): boolean {
    return this.keyRing.isSealOf(token, grant.sealedToken, pageTokenPlace(grant));
  }

  openToken(grant: ServableGrant): string {
    return this.keyRing.open(grant.sealedToken, pageTokenPlace(grant));
  }
}
