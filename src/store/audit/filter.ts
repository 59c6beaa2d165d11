import type { Parameters } from "../database/parameters.js";
import type { AuditEvent } from "../entities/audit-event.js";

export interface AuditFilter {
  userId?: string;
  accountId?: string;
  pageId?: string;
  actorId?: string;
  requestId?: string;
  action?: string;
  outcome?: string;
  since?: Date;
  until?: Date;
}

/** The newest matching records whose ids lie between two others, both left out. */
export interface AuditQuery extends AuditFilter {
  beforeId: string | undefined;
  afterId?: string;
  limit: number;
}

export interface AuditRecord extends Omit<AuditEvent, "grantSerial"> {
  pageId: string | null;
}

/** Selects an `AuditRecord`, but for its id, its target, its findings and Meta's codes, from an entry `e`. */
export const RECORD_COLUMNS = `
  e.occurred_at AS "occurredAt", e.request_id AS "requestId", e.actor_kind AS "actorKind",
  e.actor_id AS "actorId", e.action, e.outcome, e.user_id AS "userId", e.account_id AS "accountId",
  (SELECT page_id FROM page_grants WHERE serial = e.grant_serial) AS "pageId"`;

/** SQL for whether the entry `e`, with this id, matches. It is the same for both of the log's tables. */
export function matchSql(query: AuditQuery, id: string, given: Parameters): string {
  return [
    given.ifGiven(query.beforeId, (value) => `${id} < ${value}`),
    given.ifGiven(query.afterId, (value) => `${id} > ${value}`),
    given.ifGiven(query.since, (value) => `e.occurred_at >= ${value}`),
    given.ifGiven(query.until, (value) => `e.occurred_at < ${value}`),
    given.ifGiven(query.userId, (value) => `e.user_id = ${value}`),
    given.ifGiven(query.accountId, (value) => `e.account_id = ${value}`),
    given.ifGiven(query.actorId, (value) => `e.actor_id = ${value}`),
    given.ifGiven(query.requestId, (value) => `e.request_id = ${value}`),
    given.ifGiven(query.action, (value) => `e.action = ${value}`),
    given.ifGiven(query.outcome, (value) => `e.outcome = ${value}`),
    given.ifGiven(
      query.pageId,
      (value) =>
        `e.grant_serial IN (SELECT serial FROM page_grants WHERE page_id = ${value}) IS TRUE`,
    ),
  ].join(" AND ");
}
