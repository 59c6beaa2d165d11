import DataLoader from "dataloader";
import pg from "pg";
import type { SealedGrant } from "../fixture.js";

// Left to itself, PostgreSQL would plan this statement anew for each small batch.
const pool = new pg.Pool({
  connectionString: process.env.DATABASE_URL,
  options: "-c plan_cache_mode=force_generic_plan",
});

const text = `
  WITH found AS (
    SELECT best.* FROM unnest($1::text[]) AS wanted (page_id), LATERAL (
      SELECT a.user_id AS "userId", g.account_id AS "accountId", g.page_id AS "pageId",
        g.sealed_token AS "sealedToken", g.serial
      FROM page_grants g JOIN accounts a ON a.id = g.account_id
      WHERE g.page_id = wanted.page_id AND g.state = 'LIVE' LIMIT 1) best),
  audited AS (
    INSERT INTO audit_events (occurred_at, actor_kind, action, outcome, user_id, account_id, grant_serial)
    SELECT now(), 'service', 'page_token.released', 'OK', "userId", "accountId", serial FROM found)
  SELECT * FROM found`;

// As in Tokenkeep, requests that come during one statement are saved up for the next.
let latest: Promise<unknown> = Promise.resolve();

const grants = new DataLoader<string, SealedGrant | undefined>(
  async (pageIds) => {
    const statement = pool.query<SealedGrant>({ name: "tokens", text, values: [pageIds] });
    latest = statement.catch(() => undefined);
    const { rows } = await statement;
    const byPage = new Map(rows.map((row) => [row.pageId, row]));
    return pageIds.map((pageId) => byPage.get(pageId));
  },
  { cache: false, batchScheduleFn: (dispatch) => void latest.then(() => setImmediate(dispatch)) },
);

/** Finds a Page's grant and commits an audit record, with one statement for all waiting requests. */
export const findGrant = (pageId: string): Promise<SealedGrant | undefined> => grants.load(pageId);
