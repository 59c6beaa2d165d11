import type { EntityManager } from "typeorm";
import { type Outlook, statusSql } from "./account-search.js";
import { IS_WATCHED } from "./entities/token-state.js";

/** The state of the whole store, in numbers. */
export interface Census {
  tokens: { kind: string; status: string; count: number }[];
  /** For each kind of work, how many seconds its oldest due item has waited. */
  lag: { jobs: number; events: number; checks: number };
  failedEvents: { retrying: number; given_up: number };
}

const lagOf = (oldest: string, now = "$1"): string =>
  `greatest(extract(epoch FROM ${now} - (${oldest})), 0)::float`;

/** Counts every token, so it is for use about once a minute. */
export async function takeCensus(
  manager: EntityManager,
  { now, horizon }: Outlook,
): Promise<Census> {
  const tokens = await manager.query<Census["tokens"]>(
    `SELECT 'user' AS kind, ${statusSql("$1", "$2")} AS status, count(*)::int FROM accounts GROUP BY 2
     UNION ALL
     SELECT 'page', ${statusSql("$1", "$2", "expires_at")}, count(*)::int FROM page_grants GROUP BY 2`,
    [now, horizon],
  );
  const [lag] = await manager.query<[Census["lag"]]>(
    `SELECT
       ${lagOf("SELECT min(run_at) FROM graphile_worker.jobs WHERE locked_at IS NULL AND attempts < max_attempts", "now()")} AS jobs,
       ${lagOf("SELECT min(next_attempt_at) FROM events")} AS events,
       ${lagOf(`least((SELECT min(next_check_at) FROM accounts WHERE ${IS_WATCHED}),
                      (SELECT min(next_check_at) FROM page_grants WHERE ${IS_WATCHED}))`)} AS checks`,
    [now],
  );
  const [failedEvents] = await manager.query<[Census["failedEvents"]]>(
    `SELECT count(next_attempt_at)::int AS retrying, (count(*) - count(next_attempt_at))::int AS given_up
     FROM events WHERE attempts > 0`,
  );
  return { tokens, lag, failedEvents };
}
