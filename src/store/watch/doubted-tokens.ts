import { randomUUID } from "node:crypto";
import type { EntityManager } from "typeorm";
import type { DoubtedToken } from "../entities/doubted-token.js";

/** Names a stored token. Without `pageId`, it is the account's own. */
export interface TokenKey {
  accountId: string;
  pageId?: string;
}

const KEY = `account_id AS "accountId", nullif(page_id, '') AS "pageId"`;

const GIVEN = `json_to_recordset($1) AS given ("accountId" uuid, "pageId" text, version bigint)`;

const LIVE_GRANT = `SELECT page_id FROM page_grants WHERE account_id = a.id AND state = 'LIVE' AND coalesce(expires_at > $2, true)`;

const OWN_TOKEN_WORKS = `(state = 'LIVE' AND coalesce(expires_at > $2, true))`;

/** The accounts of the app `$1` that have a working token at the time `$2`, and none in doubt. */
const UNDOUBTED = `accounts a WHERE app_id = $1 AND (${OWN_TOKEN_WORKS} OR EXISTS (${LIVE_GRANT} OFFSET 0))
  AND NOT EXISTS (SELECT FROM doubted_tokens WHERE account_id = a.id AND refused_at > $3 OFFSET 0)`;

/** Picks the rows of the app `$1` that meet a condition and that nobody has locked. */
const unlocked = (condition: string): string =>
  `ctid = ANY(ARRAY(SELECT ctid FROM doubted_tokens d WHERE app_id = $1 AND ${condition} FOR UPDATE SKIP LOCKED))`;

interface Tally {
  persons: number;
  /** How many of them have a refusal that no sample has confirmed. */
  unconfirmed: number;
  /** The users of those, up to 20. */
  userIds: string[];
}

/** Queries on the tokens that Meta has refused without a cause, by which a hold begins and ends. */
export class DoubtedTokens {
  constructor(private readonly manager: EntityManager) {}

  /**
   * Passes over a token that has been replaced since it had this version, or that a renewal may just have
   * ended. With `exceptHeld`, it also passes over those that a hold has held.
   */
  async add(
    tokens: (TokenKey & { version: string })[],
    outcome: DoubtedToken["outcome"],
    now: Date,
    { exceptHeld = false } = {},
  ): Promise<void> {
    if (tokens.length === 0) return;
    await this.manager.query(
      `INSERT INTO doubted_tokens AS d (account_id, page_id, app_id, refused_at, outcome)
       SELECT "accountId", coalesce("pageId", ''), a.app_id, $2, $3 FROM ${GIVEN}, LATERAL (
         SELECT app_id FROM accounts WHERE id = "accountId" AND CASE WHEN "pageId" IS NULL
           THEN version = given.version AND renewing_until IS NULL
           ELSE (SELECT version FROM page_grants WHERE account_id = "accountId" AND page_id = "pageId") = given.version END
         FOR KEY SHARE SKIP LOCKED) a
       ORDER BY 1, 2
       ON CONFLICT (account_id, page_id) DO UPDATE SET refused_at = excluded.refused_at, is_confirmed = false,
         outcome = CASE WHEN (d.outcome, excluded.outcome) = ('retired', 'held') THEN d.outcome ELSE excluded.outcome END
       WHERE NOT ($4 AND d.outcome = 'held')`,
      [JSON.stringify(tokens), now, outcome, exceptHeld],
    );
  }

  /** Whose tokens have been refused since a time. */
  async tally(
    appId: string,
    since: Date,
    except: readonly DoubtedToken["outcome"][] = [],
  ): Promise<Tally> {
    const [tally] = await this.manager.query<[Tally]>(
      `SELECT count(DISTINCT meta_user_id)::int AS persons,
         count(DISTINCT meta_user_id) FILTER (WHERE is_open)::int AS unconfirmed,
         coalesce((array_agg(DISTINCT user_id) FILTER (WHERE is_open))[:20], '{}') AS "userIds"
       FROM (
         SELECT account_id, bool_or(NOT is_confirmed) AS is_open FROM doubted_tokens
         WHERE app_id = $1 AND refused_at > $2 AND outcome <> ALL($3) GROUP BY 1) doubted,
         LATERAL (SELECT meta_user_id, user_id FROM accounts WHERE id = account_id OFFSET 0) a`,
      [appId, since, except],
    );
    return tally;
  }

  /** One working token of each of some random accounts that are not in doubt, of the sort that was last refused if it has one. */
  async undoubted(
    appId: string,
    { now, since, exceptUserIds = [] }: { now: Date; since: Date; exceptUserIds?: string[] },
    limit: number,
  ): Promise<TokenKey[]> {
    // Ids are random, so those that follow a random one are a fair sample.
    const side = (comparison: string): string =>
      `(SELECT id, state, expires_at FROM ${UNDOUBTED} AND user_id <> ALL($5) AND id ${comparison} $6 ORDER BY id LIMIT $4)`;
    return this.#keys(
      `SELECT id AS "accountId", CASE WHEN NOT ${OWN_TOKEN_WORKS}
           OR (SELECT page_id <> '' FROM doubted_tokens WHERE app_id = $1 ORDER BY refused_at DESC LIMIT 1)
         THEN (${LIVE_GRANT} LIMIT 1) END AS "pageId"
       FROM (${side(">=")} UNION ALL ${side("<")} LIMIT $4) a`,
      [appId, now, since, limit, exceptUserIds, randomUUID()],
    );
  }

  /** The accounts with tokens that may have been retired before a hold began. */
  async accountsWithRetired(appId: string): Promise<string[]> {
    const rows = await this.manager.query<{ id: string }[]>(
      "SELECT DISTINCT account_id AS id FROM doubted_tokens WHERE app_id = $1 AND outcome = 'retired'",
      [appId],
    );
    return rows.map(({ id }) => id);
  }

  /** One token each of some random accounts, so that an account with many Pages counts as any other. */
  ofSomeAccounts(appId: string, limit: number): Promise<TokenKey[]> {
    return this.#keys(
      `SELECT * FROM (
         SELECT DISTINCT ON (account_id) ${KEY} FROM doubted_tokens WHERE app_id = $1 ORDER BY account_id, random()) each
       ORDER BY random() LIMIT $2`,
      [appId, limit],
    );
  }

  /** Some tokens at random, beginning with those that are not served. */
  some(appId: string, limit: number): Promise<TokenKey[]> {
    return this.#keys(
      `SELECT ${KEY} FROM doubted_tokens WHERE app_id = $1 ORDER BY outcome = 'held', random() LIMIT $2`,
      [appId, limit],
    );
  }

  /**
   * Marks a locked account's retired tokens as held, and returns them. It leaves out a Page token that was
   * refused before `earlierThan` if another admin's has outlasted it, because a dead token would displace that one.
   */
  async hold(accountId: string, now: Date, earlierThan: Date): Promise<TokenKey[]> {
    return this.#keys(
      `WITH found AS MATERIALIZED (
         SELECT ctid AS row, ${KEY}, refused_at < $3 AND EXISTS (
           SELECT FROM page_grants g WHERE g.page_id = d.page_id AND g.account_id <> d.account_id
             AND (SELECT app_id FROM accounts WHERE id = g.account_id) = d.app_id AND coalesce(g.expires_at > $2, true)
             AND (g.state = 'LIVE' OR (g.status_reason = 'UNEXPLAINED' AND g.status_changed_at >= $3)) OFFSET 0) AS stands
         FROM doubted_tokens d WHERE account_id = $1 AND outcome = 'retired' ORDER BY page_id FOR UPDATE),
       marked AS (
         UPDATE doubted_tokens SET is_confirmed = false, outcome = CASE WHEN stands THEN 'overruled' ELSE 'held' END
         FROM found WHERE account_id = $1 AND ctid = row)
       SELECT "accountId", "pageId" FROM found WHERE NOT stands`,
      [accountId, now, earlierThan],
    );
  }

  /** Has the tokens of a hold that has ended fall due, each once. Returns whether there were any. A locked one is left for next time. */
  async release(appId: string, now: Date): Promise<boolean> {
    const fallDue = (table: string, key: string): string =>
      `UPDATE ${table} SET next_check_at = CASE WHEN state = 'LIVE' THEN $2 ELSE next_check_at END
       WHERE ctid = ANY(ARRAY(SELECT row FROM held, LATERAL (
         SELECT ctid AS row FROM ${table} WHERE (${key}) = (held.account_id, held.page_id) FOR NO KEY UPDATE SKIP LOCKED) locked))
       RETURNING ${key}`;
    const [, count] = await this.manager.query<[unknown, number]>(
      `WITH held AS MATERIALIZED (
         SELECT account_id, page_id FROM doubted_tokens WHERE app_id = $1 AND outcome = 'held' AND NOT is_confirmed),
       own AS (${fallDue("accounts", "id, ''::text")}), pages AS (${fallDue("page_grants", "account_id, page_id")})
       UPDATE doubted_tokens SET is_confirmed = true
       WHERE ${unlocked("(account_id, page_id) IN (TABLE own UNION ALL TABLE pages)")}`,
      [appId, now],
    );
    return count > 0;
  }

  async remove(tokens: TokenKey[]): Promise<void> {
    await this.manager.query(
      `DELETE FROM doubted_tokens WHERE ctid = ANY(ARRAY(
         SELECT row FROM ${GIVEN}, LATERAL (
           SELECT ctid AS row FROM doubted_tokens WHERE account_id = "accountId" AND page_id = coalesce("pageId", '')
           FOR UPDATE SKIP LOCKED) found))`,
      [JSON.stringify(tokens)],
    );
  }

  /** Notes that the retirements up to a time were no glitch, as far as a sample can tell. */
  async confirm(appId: string, until: Date): Promise<void> {
    await this.manager.query(
      `UPDATE doubted_tokens SET is_confirmed = true WHERE ${unlocked("refused_at <= $2 AND outcome <> 'held'")}`,
      [appId, until],
    );
  }

  /** Notes that what `verifyTokens` has retired belongs to a hold that has run out. */
  async confirmOverruled(appId: string): Promise<void> {
    await this.manager.query(
      `UPDATE doubted_tokens SET is_confirmed = true WHERE ${unlocked("outcome = 'overruled' AND NOT is_confirmed")}`,
      [appId],
    );
  }

  /** Forgets the refusals up to a time, and those of earlier holds. */
  async forget(appId: string, until: Date): Promise<void> {
    await this.manager.query(
      `DELETE FROM doubted_tokens WHERE ${unlocked("(refused_at <= $2 OR outcome = 'held')")}`,
      [appId, until],
    );
  }

  /** Forgets the tokens that have since died of a known cause, or are gone. */
  async forgetExplained(appId: string): Promise<void> {
    const isInDoubt = "coalesce(status_reason, 'UNEXPLAINED') = 'UNEXPLAINED'";
    await this.manager.query(
      `DELETE FROM doubted_tokens WHERE ${unlocked(`CASE WHEN d.page_id = ''
         THEN (SELECT ${isInDoubt} FROM accounts WHERE id = d.account_id)
         ELSE (SELECT ${isInDoubt} FROM page_grants WHERE account_id = d.account_id AND page_id = d.page_id) END IS NOT TRUE`)}`,
      [appId],
    );
  }

  async #keys(sql: string, values: unknown[]): Promise<TokenKey[]> {
    const rows = await this.manager.query<{ accountId: string; pageId: string | null }[]>(
      sql,
      values,
    );
    return rows.map(({ accountId, pageId }) => ({ accountId, pageId: pageId ?? undefined }));
  }
}
