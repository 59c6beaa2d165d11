import type { EntityManager } from "typeorm";
import { later } from "../../clock.js";
import { inIndexOrder } from "../database/plans.js";
import type { Account } from "../entities/account.js";
import { IS_RECHECKED, IS_WATCHED } from "../entities/token-state.js";
import { type Grant, GRANT_COLUMNS, GRANT_JOINS } from "../pages/grants.js";
import {
  LOOKAHEAD,
  nextCheckOf,
  RECHECK_UNEXPLAINED_AFTER,
  RECHECKED_FOR,
  recheckTime,
} from "./check-times.js";

const CONDITIONS = { live: IS_WATCHED, retired: IS_RECHECKED };

/** The order of each kind's index. After a plain `app_id = $1`, the planner would drop the app from it. */
const ACCOUNT_ORDERS = { live: "app_id, next_check_at", retired: "next_check_at" };

/** Which of one app's tokens to take. */
export interface Claim {
  appId: string;
  kind: keyof typeof CONDITIONS;
  now: Date;
  limit: number;
}

/** A claimed token falls due again unless Meta answers for it, or this was its last check. */
const AFTER_CLAIM = `CASE WHEN ${IS_WATCHED} OR coalesce(status_changed_at >= $6, true) THEN least($4::timestamptz,
  CASE WHEN status_reason = 'UNEXPLAINED'
    THEN $2::timestamptz + greatest($2::timestamptz - status_changed_at, ${RECHECK_UNEXPLAINED_AFTER} * interval '1 ms') END) END`;

/** Locks the rows that fall due soon, but none until one is due: other sweeps pass over locked rows. */
const soonOf = (key: string, rows: string, order: string): string => `
  SELECT ${key}, next_check_at FROM ${rows} AND next_check_at <= $3
    AND (SELECT true FROM ${rows} AND next_check_at <= $2 ORDER BY ${order} LIMIT 1)
  ORDER BY ${order} LIMIT $5 FOR NO KEY UPDATE SKIP LOCKED`;

/**
 * Shares out the watcher's checks. No statement here waits for a lock, so workers neither repeat
 * each other's work nor hold up a request. A row that was skipped falls due again.
 */
export class CheckSchedule {
  constructor(private readonly manager: EntityManager) {}

  /** The ids of a batch of accounts, or none if no account is due yet. */
  async claimAccounts(claim: Claim): Promise<string[]> {
    const ofApp = `accounts WHERE ${CONDITIONS[claim.kind]} AND app_id = ANY(ARRAY[$1])`;
    const [claimed] = await this.#claim<[{ id: string }[], number]>(
      `WITH soon AS MATERIALIZED (${soonOf("id", ofApp, ACCOUNT_ORDERS[claim.kind])})
       UPDATE accounts SET next_check_at = ${AFTER_CLAIM}
       WHERE id = ANY(ARRAY(SELECT id FROM soon)) AND (SELECT min(next_check_at) FROM soon) <= $2
       RETURNING id`,
      claim,
    );
    return claimed.map(({ id }) => id);
  }

  /** A batch of grants, or none if no grant is due yet. */
  claimGrants(claim: Claim): Promise<Grant[]> {
    const ofApp = `page_grants WHERE ${CONDITIONS[claim.kind]} AND (SELECT app_id FROM accounts WHERE id = account_id) = $1`;
    return this.#claim(
      `WITH soon AS MATERIALIZED (${soonOf("serial", ofApp, "next_check_at")}),
       g AS (
         UPDATE page_grants SET next_check_at = ${AFTER_CLAIM}
         WHERE serial = ANY(ARRAY(SELECT serial FROM soon)) AND (SELECT min(next_check_at) FROM soon) <= $2
         RETURNING *)
       SELECT ${GRANT_COLUMNS} FROM g ${GRANT_JOINS}`,
      claim,
    );
  }

  #claim<Result>(statement: string, claim: Claim): Promise<Result> {
    return inIndexOrder(this.manager, (manager) => manager.query(statement, parametersOf(claim)));
  }

  /** Records that Meta has answered about these accounts, each if it is still as given. */
  async passAccounts(accounts: Account[], now: Date): Promise<void> {
    if (accounts.length === 0) return;
    const rows = accounts.map((account) => ({
      id: account.id,
      ...passOf(account.id, account, now),
    }));
    await this.manager.query(
      `WITH passed AS MATERIALIZED (
         SELECT given.id, reason, next
         FROM json_to_recordset($1) AS given (id uuid, version bigint, state text, reason text, next timestamptz),
           LATERAL (SELECT FROM accounts WHERE id = given.id AND version = given.version AND state = given.state
             AND deauthorized_version IS DISTINCT FROM version FOR NO KEY UPDATE SKIP LOCKED) locked)
       UPDATE accounts SET last_checked_at = $2, next_check_at = next, status_reason = reason
       FROM passed WHERE accounts.id = passed.id AND accounts.id = ANY(ARRAY(SELECT id FROM passed))`,
      [JSON.stringify(rows), now],
    );
  }

  /** As `passAccounts`. It also stores each grant's `expiresAt`. */
  async passGrants(grants: Grant[], now: Date): Promise<void> {
    if (grants.length === 0) return;
    const rows = grants.map((grant) => ({
      account_id: grant.accountId,
      page_id: grant.pageId,
      expiry: grant.expiresAt,
      ...passOf(grant.accountId + grant.pageId, grant, now),
    }));
    await this.manager.query(
      `WITH passed AS MATERIALIZED (
         SELECT serial, reason, expiry, next FROM json_to_recordset($1)
           AS given (account_id uuid, page_id text, version bigint, reason text, expiry timestamptz, next timestamptz),
           LATERAL (SELECT serial FROM page_grants
             WHERE (account_id, page_id, version) = (given.account_id, given.page_id, given.version)
             FOR NO KEY UPDATE SKIP LOCKED) locked)
       UPDATE page_grants g SET last_checked_at = $2, next_check_at = next, status_reason = reason, expires_at = expiry
       FROM passed WHERE g.serial = passed.serial AND g.serial = ANY(ARRAY(SELECT serial FROM passed))`,
      [JSON.stringify(rows), now],
    );
  }

  /** Has all an account's grants fall due at a time. Those that are due sooner keep their place. */
  bringGrantsForward(accountId: string, time: Date): Promise<void> {
    return this.#rescheduleGrants(accountId, "next_check_at IS NULL OR next_check_at > $2", time);
  }

  stopCheckingGrants(accountId: string): Promise<void> {
    return this.#rescheduleGrants(accountId, "next_check_at IS NOT NULL", null);
  }

  async #rescheduleGrants(accountId: string, condition: string, time: Date | null): Promise<void> {
    await this.manager.query(
      `UPDATE page_grants SET next_check_at = $2 WHERE serial = ANY(ARRAY(
         SELECT serial FROM page_grants WHERE account_id = $1 AND (${condition})
         FOR NO KEY UPDATE SKIP LOCKED))`,
      [accountId, time],
    );
  }
}

function parametersOf({ appId, kind, now, limit }: Claim): unknown[] {
  // A retired token's waits can be shorter than the lookahead.
  const soon = kind === "live" ? later(now, LOOKAHEAD) : now;
  return [appId, now, soon, recheckTime(now), limit, later(now, -RECHECKED_FOR)];
}

function passOf(key: string, token: Account | Grant, now: Date): object {
  const { version, state, statusReason: reason } = token;
  return { version, state, reason, next: nextCheckOf(key, token, now) };
}
