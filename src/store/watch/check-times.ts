import { createHash } from "node:crypto";
import { DAY, HOUR, later, SECOND } from "../../clock.js";
import type { TokenColumns } from "../entities/token-columns.js";

/** A batch is filled up with working tokens due this soon, so that a day takes few requests. */
export const LOOKAHEAD = HOUR;

/** It lies beyond the lookahead, or the next batch would take the token again at once. */
const RECHECK_AFTER = 2 * LOOKAHEAD;

/** A death without a cause may be a glitch. With the worker's next round, this is under a minute. */
export const RECHECK_UNEXPLAINED_AFTER = 20 * SECOND;

/** How long a retired token is still asked about. */
export const RECHECKED_FOR = 30 * DAY;

/** When to ask about a token next, or null for never. */
export function nextCheckOf(
  key: string,
  {
    state,
    statusReason,
    statusChangedAt,
  }: Pick<TokenColumns, "state" | "statusReason" | "statusChangedAt">,
  now: Date,
): Date | null {
  if (state === "LIVE") return nextCheck(key, now);
  if (state === "ACTION_REQUIRED") return recheckTime(now);
  const age = now.getTime() - (statusChangedAt?.getTime() ?? -Infinity);
  if (age >= RECHECKED_FOR) return null;
  const shortest = statusReason === "UNEXPLAINED" ? RECHECK_UNEXPLAINED_AFTER : RECHECK_AFTER;
  // Each wait is as long as all those before it, and the last ends with the thirty days.
  return later(now, Math.max(Math.min(age, RECHECKED_FOR - age), shortest));
}

/** The next daily check of a token. Its key gives it a time of day, which spreads the load. */
export function nextCheck(key: string, now: Date): Date {
  const timeOfDay = timeOfDayFor(key);
  const earliest = later(now, LOOKAHEAD + 1);
  return later(earliest, (timeOfDay - (earliest.getTime() % DAY) + DAY) % DAY);
}

/** Milliseconds after midnight, the same each time for one key. */
export function timeOfDayFor(key: string): number {
  return createHash("sha256").update(key).digest().readUInt32BE() % DAY;
}

/** When to look again at a token whose check failed, or whose person must act at Facebook. */
export function recheckTime(now: Date): Date {
  return later(now, RECHECK_AFTER);
}
