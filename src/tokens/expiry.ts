import { MINUTE } from "../clock.js";
import type { Account } from "../store/entities/account.js";

type Deadlines = Pick<Account, "expiresAt" | "dataAccessExpiresAt">;

/** Lifetimes arrive as counts of seconds, so one and the same expiry wanders a little. */
const SAME_EXPIRY_WITHIN = MINUTE;

/** Whether one expiry is clearly later than another, where null is never. */
export function outlasts(expiry: Date | null, other: Date | null): boolean {
  return (expiry?.getTime() ?? Infinity) > (other?.getTime() ?? Infinity) + SAME_EXPIRY_WITHIN;
}

/** Which warnings still count as given once the deadlines change. One that moved is warned of anew. */
export function announcementsAfter(
  before: Account | null,
  after: Deadlines,
): Pick<Account, "expiryAnnounced" | "dataAccessAnnounced"> {
  return {
    expiryAnnounced: !!before?.expiryAnnounced && !outlasts(after.expiresAt, before.expiresAt),
    dataAccessAnnounced:
      !!before?.dataAccessAnnounced &&
      !outlasts(after.dataAccessExpiresAt, before.dataAccessExpiresAt),
  };
}
