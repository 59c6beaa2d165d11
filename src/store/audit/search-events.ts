import type { EntityManager } from "typeorm";
import { HOUR, later } from "../../clock.js";
import { timeOfRequest } from "../../request-id.js";
import { Parameters } from "../database/parameters.js";
import { type AuditQuery, type AuditRecord, matchSql, RECORD_COLUMNS } from "./filter.js";

/** A span of time with more records than this is searched from the newest record of all. */
const LONGEST_SPAN = 500_000;

/** Searches `audit_events`, whose indexes are on the id, the user and the time. */
export async function searchEvents(
  manager: EntityManager,
  query: AuditQuery,
): Promise<AuditRecord[]> {
  const given = new Parameters();
  const conditions = [matchSql(query, "e.id", given)];
  const span = spanOf(query);
  // A search that reaches up to the present is bounded already, if the other table gave an `afterId`.
  const isBounded = query.afterId !== undefined && !span.until;
  const ids = isBounded ? undefined : await idsWithin(manager, span);
  if (ids === null) return [];
  if (ids) conditions.push(`e.id BETWEEN ${given.add(ids.first)} AND ${given.add(ids.last)}`);
  return manager.query(
    `SELECT e.id, ${RECORD_COLUMNS}, e.target, e.findings, e.graph_code AS "graphCode", e.graph_subcode AS "graphSubcode" FROM audit_events e
     WHERE ${conditions.join(" AND ")} ORDER BY e.id DESC LIMIT ${given.add(query.limit)}`,
    given.values,
  );
}

type Span = Pick<AuditQuery, "since" | "until">;

/** A request's records are made within minutes of its start, unless the clock is corrected meanwhile. */
function spanOf({ requestId = "", since, until }: AuditQuery): Span {
  const start = timeOfRequest(requestId);
  return start ? { since: later(start, -HOUR), until: later(start, HOUR) } : { since, until };
}

/** The range of the ids in a span of time: null if it has no record, undefined if it is too long to say. */
async function idsWithin(
  manager: EntityManager,
  { since, until }: Span,
): Promise<{ first: string; last: string } | null | undefined> {
  if (!since && !until) return undefined;
  const [{ count, ...ids }] = await manager.query<[{ count: number; first: string; last: string }]>(
    `SELECT count(*)::int, min(id) AS first, max(id) AS last FROM (
       SELECT id FROM audit_events WHERE occurred_at >= $1 AND occurred_at < $2
       ORDER BY occurred_at LIMIT ${LONGEST_SPAN}) span`,
    [since ?? "-infinity", until ?? "infinity"],
  );
  if (count === 0) return null;
  return count < LONGEST_SPAN ? ids : undefined;
}
