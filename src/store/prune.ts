import type { EntityManager } from "typeorm";
import { DAY, HOUR, later } from "../clock.js";
import { AuditPartitions } from "./audit/partitions.js";
import { isOfAccount } from "./audit/search-records.js";
import { IS_RECHECKED, IS_RENEWED, IS_WATCHED } from "./entities/token-state.js";
import { RECHECKED_FOR } from "./watch/check-times.js";

const BATCH_SIZE = 5000;

/** Nothing here lasts or waits this long, so a later time was written by a clock that was wrong. */
const TOO_FAR = 2 * DAY;

const HAS_RECORDS = `SELECT FROM audit_records r WHERE ${isOfAccount("former_accounts.id")} OFFSET 0`;

/** What is of no further use: its table, the rows meant, and the time for `$1`, counted from now. */
const leftovers = (auditRetentionMs: number): [table: string, condition: string, at: number][] => [
  ["audit_events", "occurred_at < $1", -auditRetentionMs],
  ["former_accounts", `left_at < $1 AND NOT EXISTS (${HAS_RECORDS})`, -auditRetentionMs],
  ["former_users", "left_at < $1", -auditRetentionMs],
  ["call_counts", "resets_at < $1", 0],
  ["call_counts", "resets_at > $1", TOO_FAR],
  ["shared_checks", "ends_at < $1", 0],
  ["shared_checks", "ends_at > $1", TOO_FAR],
  // For a while, a late redemption is still told that its code has expired or been used.
  ["client_codes", "expires_at < $1", -HOUR],
  ["client_codes", "expires_at > $1", TOO_FAR],
  ["login_states", "expires_at < $1", 0],
  ["login_states", "expires_at > $1", TOO_FAR],
  // For a while, whoever opens a link is still told that it has expired or been used.
  ["reconnect_links", "expires_at < $1", -30 * DAY],
  ["reconnect_links", "expires_at > $1", 30 * DAY],
  ["previous_tokens", "expires_at < $1", 0],
  ["pauses", "ends_at < $1", 0],
  // A hold on verdicts is the one thing that lasts longer.
  ["pauses", "ends_at > $1", 2 * TOO_FAR],
  ["doubted_tokens", "refused_at < $1", -2 * TOO_FAR],
  ["doubted_tokens", "refused_at > $1", TOO_FAR],
  // No login that began before a deletion is still waiting to be stored after this long.
  ["tombstones", "created_at < $1", -2 * DAY],
  ["events", "next_attempt_at IS NULL AND occurred_at < $1", -30 * DAY],
];

const CHECKED_IN_FUTURE = `${IS_WATCHED} AND next_check_at > $1 AND last_checked_at > $1`;

const RECHECKED_IN_FUTURE = `${IS_RECHECKED} AND next_check_at > $1::timestamptz + ${RECHECKED_FOR} * interval '1 ms'`;

const RENEWED_IN_FUTURE = `${IS_RENEWED} AND next_renewal_at > $1::timestamptz + interval '30 days' AND issued_at > $1`;

/** Work that a wrong clock has put off: its table, the rows meant, and what makes them due. */
type Stranded = [table: string, condition: string, remedy: string];

const STRANDED: Stranded[] = [
  ["events", "next_attempt_at > $1", "next_attempt_at = $2"],
  // Such a clock also dated the expiry, which only a renewal can correct.
  [
    "accounts",
    RENEWED_IN_FUTURE,
    "next_renewal_at = $2, issued_at = NULL, expiry_is_known = false",
  ],
  ...["accounts", "page_grants"].flatMap((table): Stranded[] => [
    [table, CHECKED_IN_FUTURE, "next_check_at = $2, last_checked_at = NULL"],
    [table, RECHECKED_IN_FUTURE, "next_check_at = $2"],
  ]),
];

/** Clears one batch of each kind of leftover and of stranded work. Returns whether there may be more. */
export async function prune(
  manager: EntityManager,
  now: Date,
  auditRetentionMs: number,
): Promise<boolean> {
  const batchOf = (table: string, condition: string): string =>
    `ctid = ANY(ARRAY(SELECT ctid FROM ${table} WHERE ${condition} LIMIT ${BATCH_SIZE} FOR UPDATE SKIP LOCKED))`;
  const statements: [string, Date[]][] = [];
  for (const [table, condition, at] of leftovers(auditRetentionMs)) {
    statements.push([`DELETE FROM ${table} WHERE ${batchOf(table, condition)}`, [later(now, at)]]);
  }
  for (const [table, condition, remedy] of STRANDED) {
    const statement = `UPDATE ${table} SET ${remedy} WHERE ${batchOf(table, condition)}`;
    statements.push([statement, [later(now, TOO_FAR), now]]);
  }

  let mayBeMore = false;
  for (const [statement, times] of statements) {
    const [, count] = await manager.query<[unknown, number]>(statement, times);
    mayBeMore ||= count === BATCH_SIZE;
  }
  if (mayBeMore) return true;

  // These come last, since they fail for a role that does not own the table.
  const partitions = new AuditPartitions(manager);
  await partitions.makeAhead(now, auditRetentionMs);
  return partitions.dropOneBefore(later(now, -auditRetentionMs));
}
