import type { EntityManager } from "typeorm";
import { DAY, HOUR, later } from "../clock.js";

const BATCH_SIZE = 5000;

/** What is of no further use: its table, the rows meant, and how long after that they are kept. */
const leftovers = (
  auditRetentionMs: number,
): [table: string, condition: string, keptFor: number][] => [
  ["audit_events", "occurred_at < $1", auditRetentionMs],
  ["call_counts", "resets_at < $1", 0],
  // For a while, a late redemption is still told that its code has expired or been used.
  ["client_codes", "expires_at < $1", HOUR],
  ["login_states", "expires_at < $1", 0],
  ["pauses", "ends_at < $1", 0],
  // No request that began before a deletion is still in flight after this long.
  ["tombstones", "created_at < $1", HOUR],
  ["events", "next_attempt_at IS NULL AND occurred_at < $1", 30 * DAY],
];

/** Deletes one batch of each kind of leftover. Returns whether there may be more. */
export async function prune(
  manager: EntityManager,
  now: Date,
  auditRetentionMs: number,
): Promise<boolean> {
  let mayBeMore = false;
  for (const [table, condition, keptFor] of leftovers(auditRetentionMs)) {
    const [, deleted] = await manager.query<[unknown, number]>(
      `DELETE FROM ${table} WHERE ctid = ANY(ARRAY(
         SELECT ctid FROM ${table} WHERE ${condition} LIMIT ${BATCH_SIZE} FOR UPDATE SKIP LOCKED))`,
      [later(now, -keptFor)],
    );
    mayBeMore ||= deleted === BATCH_SIZE;
  }
  return mayBeMore;
}
