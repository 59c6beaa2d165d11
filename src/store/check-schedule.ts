import type { EntityManager } from "typeorm";
import { later } from "../clock.js";
import { LOOKAHEAD, nextCheck, recheckTime } from "./check-times.js";
import type { Account } from "./entities/account.js";
import { IS_WATCHED } from "./entities/token-state.js";
import { type Grant, GRANT_COLUMNS, GRANT_JOINS } from "./grants.js";

/**
 * Shares out the daily checks. No statement here waits for a lock, so workers neither repeat each
 * other's work nor hold up a request. A row that was skipped falls due again.
 */
export class CheckSchedule {
  constructor(private readonly manager: EntityManager) {}

  /** The ids of a batch of accounts, or none if no account is due yet. */
  async claimAccounts(appId: string, now: Date, limit: number): Promise<string[]> {
    const [claimed] = await this.manager.query<[{ id: string }[], number]>(
      `WITH soon AS MATERIALIZED (
         SELECT id, next_check_at FROM accounts
         WHERE ${IS_WATCHED} AND next_check_at <= $3 AND app_id = $1
         ORDER BY next_check_at LIMIT $5 FOR NO KEY UPDATE SKIP LOCKED)
       UPDATE accounts SET next_check_at = $4 FROM soon
       WHERE accounts.id = soon.id AND (SELECT min(next_check_at) FROM soon) <= $2
       RETURNING accounts.id`,
      [appId, now, later(now, LOOKAHEAD), recheckTime(now), limit],
    );
    return claimed.map(({ id }) => id);
  }

  /** A batch of grants, or none if no grant is due yet. */
  claimGrants(appId: string, now: Date, limit: number): Promise<Grant[]> {
    return this.manager.query(
      `WITH soon AS MATERIALIZED (
         SELECT account_id, page_id, next_check_at FROM page_grants
         WHERE ${IS_WATCHED} AND next_check_at <= $3
           AND EXISTS (SELECT FROM accounts WHERE id = account_id AND app_id = $1)
         ORDER BY next_check_at LIMIT $5 FOR NO KEY UPDATE SKIP LOCKED),
       g AS (
         UPDATE page_grants g SET next_check_at = $4 FROM soon
         WHERE (g.account_id, g.page_id) = (soon.account_id, soon.page_id)
           AND (SELECT min(next_check_at) FROM soon) <= $2
         RETURNING g.*)
       SELECT ${GRANT_COLUMNS} FROM g ${GRANT_JOINS}`,
      [appId, now, later(now, LOOKAHEAD), recheckTime(now), limit],
    );
  }

  /** Puts accounts that were found healthy off until their next daily check. */
  async passAccounts(accounts: Account[], now: Date): Promise<void> {
    if (accounts.length === 0) return;
    await this.manager.query(
      `WITH passed AS MATERIALIZED (
         SELECT id, given.next FROM accounts JOIN unnest($1::uuid[], $2::timestamptz[]) AS given (id, next) USING (id)
         WHERE state = 'LIVE' FOR NO KEY UPDATE OF accounts SKIP LOCKED)
       UPDATE accounts SET next_check_at = passed.next FROM passed WHERE accounts.id = passed.id`,
      [accounts.map(({ id }) => id), accounts.map(({ id }) => nextCheck(id, now))],
    );
  }

  /** As `passAccounts`. It also stores each grant's `expiresAt`, if its version still stands. */
  async passGrants(grants: Grant[], now: Date): Promise<void> {
    if (grants.length === 0) return;
    const rows = grants.map(({ accountId, pageId, version, expiresAt }) => ({
      account_id: accountId,
      page_id: pageId,
      version,
      expiry: expiresAt,
      next: nextCheck(accountId + pageId, now),
    }));
    await this.manager.query(
      `WITH passed AS MATERIALIZED (
         SELECT account_id, page_id, expiry, next FROM page_grants
         JOIN json_to_recordset($1)
           AS given (account_id uuid, page_id text, version bigint, expiry timestamptz, next timestamptz)
           USING (account_id, page_id, version)
         WHERE state = 'LIVE' FOR NO KEY UPDATE OF page_grants SKIP LOCKED)
       UPDATE page_grants g SET next_check_at = passed.next, expires_at = passed.expiry FROM passed
       WHERE (g.account_id, g.page_id) = (passed.account_id, passed.page_id)`,
      [JSON.stringify(rows)],
    );
  }
}
