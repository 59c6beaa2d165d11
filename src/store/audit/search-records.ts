import type { EntityManager } from "typeorm";
import { isUuid } from "../../text.js";
import { Parameters } from "../database/parameters.js";
import { type AuditQuery, type AuditRecord, matchSql, RECORD_COLUMNS } from "./filter.js";

// These repeat the expressions of the indexes. Many records share each value, so PostgreSQL stores it once.
const blockOf = (id: string): string => `(${id} >> 14)::int`;
const minuteOf = (time: string): string => `date_trunc('minute', ${time} AT TIME ZONE 'UTC')`;
const momentOf = (requestId: string): string => `substr(uuid_send(${requestId}), 1, 5)`;

/** Beyond this, an id has no block. */
const HIGHEST_ID = 2 ** 44;

/** SQL for whether the record `r` is about an account, in the form that its index answers. */
export const isOfAccount = (id: string): string =>
  `uuid_hash(r.account_id) = uuid_hash(${id}) AND r.account_id::text = ${id}::text`;

/** Searches `audit_records`, through whichever index the query narrows most. */
export async function searchRecords(
  manager: EntityManager,
  query: AuditQuery,
): Promise<AuditRecord[]> {
  if (query.requestId !== undefined && !isUuid(query.requestId)) return [];
  const given = new Parameters();
  const limit = given.add(query.limit);
  return manager.query(
    `SELECT r.id, ${RECORD_COLUMNS}, NULL AS target, NULL AS findings, NULL AS "graphCode", NULL AS "graphSubcode" FROM (
       SELECT id, record FROM (${candidatesSql(query, limit, given)}) candidates ORDER BY id DESC LIMIT ${limit}
     ) r, expand_audit_record(r.record) e ORDER BY r.id DESC`,
    given.values,
  );
}

/** Selects records among which are the newest that match. */
function candidatesSql(query: AuditQuery, limit: string, given: Parameters): string {
  const { requestId, accountId, pageId, userId, since, until, beforeId } = query;
  const matching = `SELECT r.id, r AS record FROM audit_records r, expand_audit_record(r) e
    WHERE ${matchSql(query, "r.id", given)}`;
  if (requestId !== undefined)
    return `${matching} AND ${momentOf("r.request_id")} = ${momentOf(given.add(requestId))} OFFSET 0`;

  // The indexes order records only by blocks of ids, so the last block is read to its end.
  const upToCursor = given.ifGiven(
    beforeId && Math.min(Number(beforeId), HIGHEST_ID),
    (id) => `${blockOf("r.id")} <= ${blockOf(`${id}::bigint`)}`,
  );
  const newest = (condition: string): string =>
    `${matching} AND ${condition} AND ${upToCursor}
     ORDER BY ${blockOf("r.id")} DESC FETCH FIRST ${limit} ROWS WITH TIES`;
  const newestOfEach = (accountIds: string): string =>
    `SELECT own.* FROM (${accountIds}) account (id), LATERAL (${newest(isOfAccount("account.id"))}) own`;

  if (accountId !== undefined) return newestOfEach(`SELECT ${given.add(accountId)}::uuid`);
  if (pageId !== undefined)
    return newestOfEach(`SELECT account_id FROM page_grants WHERE page_id = ${given.add(pageId)}`);
  if (userId !== undefined) {
    // The record of a read names only the account. All others name their user, and are found by that.
    const user = given.add(userId);
    const accountIds = `SELECT id FROM accounts WHERE user_id = ${user} UNION SELECT id FROM former_accounts WHERE user_id = ${user}`;
    return `(${matching} AND r.user_id = ${user} ORDER BY r.id DESC LIMIT ${limit})
      UNION ALL SELECT * FROM (${newestOfEach(accountIds)}) reads WHERE (record).user_id IS NULL`;
  }
  const minute = minuteOf("r.occurred_at");
  return newest(
    `${given.ifGiven(since, (time) => `${minute} >= ${minuteOf(`${time}::timestamptz`)}`)}
     AND ${given.ifGiven(until, (time) => `${minute} <= ${minuteOf(`${time}::timestamptz`)}`)}`,
  );
}
