import type { EntityManager } from "typeorm";
import type { KeyRing } from "../sealing/key-ring.js";
import { nextCheck, recheckTime } from "./check-times.js";
import type { Account } from "./entities/account.js";
import { PageGrant } from "./entities/page-grant.js";
import type { Page } from "./entities/page.js";
import type { TokenState } from "./entities/token-state.js";
import { pageTokenPlace } from "./places.js";

/** A grant, with its Page and its owner. */
export interface Grant
  extends
    Pick<
      PageGrant,
      "accountId" | "pageId" | "sealedToken" | "version" | "state" | "expiresAt" | "tasks"
    >,
    Pick<Page, "name" | "category">,
    Pick<Account, "userId" | "appId"> {}

/** A Page token that Meta has just handed over. */
export interface FetchedGrant {
  pageId: string;
  token: string;
  /** Undefined keeps the stored tasks: Meta gives them in the listing only. */
  tasks: string[] | undefined;
}

/** Up to `limit` of an account's grants, in the order of their Page ids. */
export interface GrantRange {
  accountId: string;
  afterPageId: string;
  limit: number;
}

/** Selects a `Grant` from `g`, which the statement defines, joined by `GRANT_JOINS`. */
export const GRANT_COLUMNS = `
  g.account_id AS "accountId", g.page_id AS "pageId", g.sealed_token AS "sealedToken", g.version,
  g.state, g.expires_at AS "expiresAt", g.tasks, p.name, p.category,
  a.user_id AS "userId", a.app_id AS "appId"`;

export const GRANT_JOINS = `JOIN pages p ON p.id = g.page_id JOIN accounts a ON a.id = g.account_id`;

/** Queries on Page grants. Those that write expect the account to be locked. */
export class Grants {
  constructor(
    private readonly manager: EntityManager,
    private readonly keyRing: KeyRing,
  ) {}

  ofAccount(accountId: string): Promise<Grant[]> {
    return this.manager.query(
      `SELECT ${GRANT_COLUMNS} FROM page_grants g ${GRANT_JOINS}
       WHERE g.account_id = $1 ORDER BY g.page_id`,
      [accountId],
    );
  }

  existFor(accountId: string): Promise<boolean> {
    return this.manager.existsBy(PageGrant, { accountId });
  }

  /** The grants of any number of ranges in one statement, each marked with its range's index. */
  inRanges(ranges: readonly GrantRange[]): Promise<(Grant & { range: number })[]> {
    return this.manager.query(
      `SELECT wanted.n::int - 1 AS range, ${GRANT_COLUMNS}
       FROM unnest($1::uuid[], $2::text[], $3::int[]) WITH ORDINALITY AS wanted (account_id, after, size, n)
       CROSS JOIN LATERAL (
         SELECT * FROM page_grants
         WHERE account_id = wanted.account_id AND page_id > wanted.after
         ORDER BY page_id LIMIT wanted.size
       ) g ${GRANT_JOINS}
       ORDER BY wanted.n, g.page_id`,
      [
        ranges.map((range) => range.accountId),
        ranges.map((range) => range.afterPageId),
        ranges.map((range) => range.limit),
      ],
    );
  }

  /** Stores fetched tokens as live. */
  async save(account: Account, fetched: FetchedGrant[], version: bigint, now: Date): Promise<void> {
    const owner = { userId: account.userId, accountId: account.id };
    const rows = fetched.map(({ pageId, token, tasks }) => ({
      page_id: pageId,
      sealed_token: this.keyRing.seal(token, pageTokenPlace({ ...owner, pageId })),
      tasks: tasks ?? [],
      next_check_at: nextCheck(account.id + pageId, now),
    }));
    await this.manager.query(
      `INSERT INTO page_grants AS g (account_id, version, state, page_id, sealed_token, tasks, next_check_at)
       SELECT $1, $2, 'LIVE', given.*
       FROM json_to_recordset($3)
         AS given (page_id text, sealed_token text, tasks text[], next_check_at timestamptz)
       ON CONFLICT (account_id, page_id) DO UPDATE SET
         sealed_token = excluded.sealed_token, version = excluded.version, state = 'LIVE', expires_at = NULL,
         tasks = coalesce(nullif(excluded.tasks, '{}'), g.tasks), next_check_at = excluded.next_check_at`,
      [account.id, String(version), JSON.stringify(rows)],
    );
  }

  /**
   * Sets the state of grants that still have the version given, and returns those that
   * changed. They get a new version, so that a listing already under way does not undo this.
   */
  async setState(
    accountId: string,
    grants: Grant[],
    state: TokenState,
    now: Date,
  ): Promise<Grant[]> {
    const [changed] = await this.manager.query<[{ pageId: string }[], number]>(
      `UPDATE page_grants g SET state = $2, version = nextval('token_versions'), next_check_at = $5
       FROM unnest($3::text[], $4::bigint[]) AS judged (page_id, version)
       WHERE g.account_id = $1 AND g.page_id = judged.page_id AND g.version = judged.version
         AND g.state IN ('LIVE', 'ACTION_REQUIRED') AND g.state <> $2
       RETURNING g.page_id AS "pageId"`,
      [
        accountId,
        state,
        grants.map((grant) => grant.pageId),
        grants.map((grant) => grant.version),
        recheckTime(now),
      ],
    );
    const pageIds = new Set(changed.map((row) => row.pageId));
    return grants.filter((grant) => pageIds.has(grant.pageId));
  }

  openToken(grant: Grant): string {
    return this.keyRing.open(grant.sealedToken, pageTokenPlace(grant));
  }
}
