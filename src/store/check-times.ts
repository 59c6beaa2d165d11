import { createHash } from "node:crypto";
import { DAY, HOUR, later } from "../clock.js";

/** A batch is filled up with tokens due this soon, so that a day takes few requests. */
export const LOOKAHEAD = HOUR;

/** The next daily check of a token. Its key gives it a time of day, which spreads the load. */
export function nextCheck(key: string, now: Date): Date {
  const timeOfDay = createHash("sha256").update(key).digest().readUInt32BE() % DAY;
  const earliest = later(now, LOOKAHEAD + 1);
  return later(earliest, (timeOfDay - (earliest.getTime() % DAY) + DAY) % DAY);
}

/**
 * When to look again at a token whose check failed, or whose person must act at Facebook. It lies
 * beyond the lookahead, or the next batch would take the token again at once.
 */
export function recheckTime(now: Date): Date {
  return later(now, 2 * LOOKAHEAD);
}
