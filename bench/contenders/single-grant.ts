import pg from "pg";
import type { SealedGrant } from "../fixture.js";

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });

const text = `
  WITH found AS (
    SELECT a.user_id AS "userId", g.account_id AS "accountId", g.page_id AS "pageId",
      g.sealed_token AS "sealedToken", g.serial
    FROM page_grants g JOIN accounts a ON a.id = g.account_id
    WHERE g.page_id = $1 AND g.state = 'LIVE' LIMIT 1),
  audited AS (
    INSERT INTO audit_events (occurred_at, actor_kind, action, outcome, user_id, account_id, grant_serial)
    SELECT now(), 'service', 'page_token.released', 'OK', "userId", "accountId", serial FROM found)
  SELECT * FROM found`;

/** Finds a Page's grant and commits an audit record, with one prepared statement for each request. */
export async function findGrant(pageId: string): Promise<SealedGrant | undefined> {
  return (await pool.query<SealedGrant>({ name: "token", text, values: [pageId] })).rows[0];
}
