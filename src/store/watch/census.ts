import type { EntityManager } from "typeorm";
import { IS_RENEWED, IS_WATCHED } from "../entities/token-state.js";
import { ABANDONED_AFTER } from "../jobs.js";
import type { Outlook } from "./account-filter.js";
import { statusSql } from "./account-search.js";

/** The state of the whole store, in numbers. */
export interface Census {
  tokens: { kind: string; status: string; count: number; unchecked: number }[];
  /** Pages that have no live token, and had one within the past day. */
  lostPages: number;
  /** Tokens whose renewal has been failing for two days, or is failing within the warning window. */
  failingRenewals: number;
  /** Keys that were used in the past week, and that end within two weeks or have ended. */
  expiringApiKeys: number;
  /** By the database's clock. */
  takenAt: Date;
  /** For each kind of work, how many seconds its oldest due item has waited. */
  lag: { jobs: number; events: number; checks: number; renewals: number };
  failedEvents: { retrying: number; given_up: number };
}

const lagOf = (oldest: string, now = "$1"): string =>
  `greatest(extract(epoch FROM ${now} - (${oldest})), 0)::float`;

const UNCHECKED = `count(*) FILTER (WHERE ${IS_WATCHED} AND last_checked_at < $1::timestamptz - interval '2 days')::int`;

const IS_WAITING = `attempts < max_attempts
  AND (locked_at IS NULL OR locked_at < now() - ${ABANDONED_AFTER} * interval '1 ms')`;

/** Counts every token, so it is for use about once a minute. */
export async function takeCensus(
  manager: EntityManager,
  { now, horizon }: Outlook,
): Promise<Census> {
  const tokens = await manager.query<Census["tokens"]>(
    `SELECT 'user' AS kind, ${statusSql("$1", "$2")} AS status, count(*)::int, ${UNCHECKED} AS unchecked FROM accounts GROUP BY 2
     UNION ALL
     SELECT 'page', ${statusSql("$1", "$2", "expires_at")}, count(*)::int, ${UNCHECKED} FROM page_grants GROUP BY 2`,
    [now, horizon],
  );
  const [lag] = await manager.query<[Census["lag"]]>(
    `SELECT
       ${lagOf(`SELECT min(run_at) FROM graphile_worker.jobs WHERE ${IS_WAITING}`, "now()")} AS jobs,
       ${lagOf(`SELECT min(next_renewal_at) FROM accounts WHERE ${IS_RENEWED}`)} AS renewals,
       ${lagOf("SELECT min(next_attempt_at) FROM events")} AS events,
       ${lagOf(`least((SELECT min(next_check_at) FROM accounts WHERE ${IS_WATCHED}),
                      (SELECT min(next_check_at) FROM page_grants WHERE ${IS_WATCHED}))`)} AS checks`,
    [now],
  );
  const [failedEvents] = await manager.query<[Census["failedEvents"]]>(
    `SELECT count(next_attempt_at)::int AS retrying, (count(*) - count(next_attempt_at))::int AS given_up
     FROM events WHERE attempts > 0`,
  );
  const [latest] = await manager.query<[Pick<Census, "lostPages" | "takenAt">]>(
    `SELECT count(DISTINCT page_id)::int AS "lostPages", clock_timestamp() AS "takenAt" FROM page_grants g
     WHERE state <> 'LIVE' AND status_changed_at > $1::timestamptz - interval '1 day'
       AND NOT EXISTS (SELECT FROM page_grants WHERE page_id = g.page_id AND state = 'LIVE')`,
    [now],
  );
  const [{ failingRenewals }] = await manager.query<[Pick<Census, "failingRenewals">]>(
    `SELECT count(*)::int AS "failingRenewals" FROM accounts
     WHERE ${IS_RENEWED} AND renewal_failing_since IS NOT NULL
       AND (renewal_failing_since < $1::timestamptz - interval '2 days' OR expires_at <= $2)`,
    [now, horizon],
  );
  const [{ expiringApiKeys }] = await manager.query<[Pick<Census, "expiringApiKeys">]>(
    `SELECT count(*)::int AS "expiringApiKeys" FROM api_keys WHERE revoked_at IS NULL
       AND last_used_at > $1::timestamptz - interval '7 days' AND expires_at < $1::timestamptz + interval '14 days'`,
    [now],
  );
  return { tokens, lag, failingRenewals, expiringApiKeys, failedEvents, ...latest };
}
