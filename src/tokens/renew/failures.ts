import { MetaError } from "../../meta-error.js";
import type { UnsealError } from "../../sealing/key-ring.js";
import type { Account } from "../../store/entities/account.js";
import { audit, ownerOf } from "../audit.js";
import type { Transaction } from "../dependencies.js";
import { retryTime } from "./schedule.js";

/** Audits, counts and logs a renewal that has failed. */
export async function reportFailure(
  tx: Transaction,
  account: Account,
  failure: MetaError | UnsealError,
): Promise<void> {
  const {
    code = "INTERNAL_SERVER_ERROR",
    action = "FIX_CONFIGURATION",
    details,
  } = failure instanceof MetaError ? failure : {};
  const { graphCode, graphSubcode, traceId } = details ?? {};
  await audit(tx, [{ action: "renewal.failed", outcome: code, ...ownerOf(account) }]);
  tx.metrics.renewals.inc({ outcome: "failed" });
  tx.logger[action === "FIX_CONFIGURATION" ? "error" : "warn"](
    {
      requestId: tx.origin.requestId,
      accountId: account.id,
      code,
      graphCode,
      graphSubcode,
      traceId,
      cause: failure.message,
    },
    "A token was not renewed. It is still served.",
  );
}

export function isDue(now: Date, { nextRenewalAt, renewalFailingSince }: Account): boolean {
  return renewalFailingSince !== null || (nextRenewalAt !== null && nextRenewalAt <= now);
}

export function backOff(
  now: Date,
  account: Account,
): Pick<Account, "renewalFailingSince" | "nextRenewalAt"> {
  const renewalFailingSince = account.renewalFailingSince ?? now;
  return { renewalFailingSince, nextRenewalAt: retryTime(now, renewalFailingSince, account) };
}
