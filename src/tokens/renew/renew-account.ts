import { setTimeout as sleep } from "node:timers/promises";
import { MINUTE, SECOND } from "../../clock.js";
import { attempt, MetaError } from "../../meta-error.js";
import { isPassing, unavailable } from "../../meta/failures.js";
import { kindOf } from "../../meta/kinds.js";
import { UnsealError } from "../../sealing/key-ring.js";
import type { Account } from "../../store/entities/account.js";
import { audit, ownerOf } from "../audit.js";
import { type Dependencies, inTransaction, type Transaction } from "../dependencies.js";
import { announce } from "../events.js";
import { announcementsAfter } from "../expiry.js";
import { notConnected } from "../find-account.js";
import { isDeauthorized, loginVersionOf, outlookOf, statusChangeTime } from "../status.js";
import { checkAccounts } from "../watch/check-tokens.js";
import { ifTokenUnchanged } from "../watch/verdicts.js";
import { obtainRenewal, type Renewed } from "./obtain-renewal.js";
import { nextRenewalOf, retryTime } from "./schedule.js";

/** What Meta has issued cannot be asked for again, so storing it is tried again after each of these. */
const STORE_AGAIN_AFTER = [SECOND, 3 * SECOND, 10 * SECOND];

export interface RenewalOptions {
  /** Marks every token that the account has had to be revoked, in the commit that stores the new one. */
  revokesPrevious?: boolean;
}

export interface RenewalOutcome {
  account: Account;
  expiryExtended: boolean;
}

/** Renews the token of an account whose lease the caller holds. A failure leaves the token as it is. */
export async function renewAccount(
  deps: Dependencies,
  account: Account,
  options: RenewalOptions = {},
): Promise<RenewalOutcome> {
  let renewed: Renewed;
  try {
    renewed = await obtainRenewal(deps, account);
  } catch (error) {
    if (error instanceof MetaError || error instanceof UnsealError)
      await noteFailure(deps, account, error);
    throw error;
  }

  const outcome = await storePatiently(deps, account, renewed, options);
  // A token that can be revoked is known to outlive its renewal.
  if (!kindOf(account).revoke) await shareWithOtherHolders(deps, account, renewed);
  return outcome;
}

/** Several users may have adopted the very token that this renewal may have ended. */
async function shareWithOtherHolders(
  deps: Dependencies,
  { id, appId, metaUserId }: Account,
  renewed: Renewed,
): Promise<void> {
  const { accounts } = deps.store;
  for (const other of await accounts.ofPersons(appId, [metaUserId])) {
    if (other.id !== id && accounts.holds(other, renewed.replaced))
      await attempt(storePatiently(deps, other, renewed, {}));
  }
}

async function storePatiently(
  deps: Dependencies,
  account: Account,
  renewed: Renewed,
  options: RenewalOptions,
): Promise<RenewalOutcome> {
  const store = (): Promise<RenewalOutcome> =>
    deps.limits.backgroundWrites.run(account.userId, () =>
      inTransaction(deps, account, (tx) => storeRenewal(tx, account, renewed, options)),
    );
  for (const wait of STORE_AGAIN_AFTER) {
    try {
      return await store();
    } catch (error) {
      if (error instanceof MetaError) throw error;
      await sleep(wait);
    }
  }
  return store();
}

async function storeRenewal(
  tx: Transaction,
  asked: Account,
  { token, replaced, expiryExtended, ...facts }: Renewed,
  { revokesPrevious }: RenewalOptions,
): Promise<RenewalOutcome> {
  const { accounts, previousTokens, grants, jobs } = tx.store;
  const stored = await accounts.lock({ id: asked.id });
  if (!stored) throw notConnected();
  if (kindOf(stored).revoke && token !== replaced) await previousTokens.add(asked, replaced);
  if (revokesPrevious) {
    await previousTokens.markAllToBeRevoked(stored.id);
    // The caller revokes them at once. This is for when it does not get that far.
    await jobs.forAccounts("revoke_previous", [stored.id], { delayMs: MINUTE });
  }
  if (stored.version !== asked.version || isDeauthorized(stored))
    return { account: stored, expiryExtended: false };

  const now = tx.clock();
  const isFailure = !expiryExtended && isDue(now, stored);
  const issuedAt = isFailure ? stored.issuedAt : now;
  const account = await accounts.replaceToken(stored, token, {
    ...facts,
    ...announcementsAfter(stored, facts),
    version: String(await tx.store.nextVersion()),
    loginVersion: loginVersionOf(stored),
    state: "LIVE",
    statusReason: null,
    statusChangedAt: statusChangeTime(tx, stored, { ...facts, state: "LIVE" }),
    lastCheckedAt: now,
    issuedAt,
    renewingUntil: null,
    ...(isFailure
      ? backOff(now, stored)
      : {
          lastRenewedAt: now,
          renewalFailingSince: null,
          nextRenewalAt: nextRenewalOf(tx, stored, { ...facts, issuedAt }),
        }),
  });

  if (stored.state !== "LIVE")
    await announce(tx, account, [{ type: "account.connected", reason: "recovered" }]);
  if (isFailure) {
    await audit(tx, [{ action: "account.updated", ...ownerOf(account) }]);
    await report(tx, account, unavailable("gave the token no more time", {}));
  } else {
    await announce(tx, account, [{ type: "account.renewed" }]);
    tx.metrics.renewals.inc({ outcome: "renewed" });
  }
  if (await grants.existFor(account.id)) await jobs.forAccounts("sync_pages", [account.id]);
  return { account, expiryExtended };
}

async function noteFailure(
  deps: Dependencies,
  asked: Account,
  failure: MetaError | UnsealError,
): Promise<void> {
  const now = deps.clock();
  await deps.limits.backgroundWrites.run(asked.userId, () =>
    ifTokenUnchanged(deps, asked, async (tx, account) => {
      // A renewal that was asked for ahead of its time leaves the schedule alone.
      await tx.store.accounts.update(account, {
        renewingUntil: null,
        ...(isDue(now, account) && backOff(now, account)),
      });
      await report(tx, account, failure);
    }),
  );
  // Whatever the refusal says, only a check can retire the token.
  if (failure instanceof MetaError && !isPassing(failure) && failure.action !== "FIX_CONFIGURATION")
    await checkAccounts(deps, deps.graph.client(asked), [asked]);
  if (asked.expiresAt && asked.expiresAt <= outlookOf(deps).horizon)
    await deps.store.jobs.sweep("announce_expiry");
}

async function report(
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

function isDue(now: Date, { nextRenewalAt, renewalFailingSince }: Account): boolean {
  return renewalFailingSince !== null || (nextRenewalAt !== null && nextRenewalAt <= now);
}

function backOff(
  now: Date,
  account: Account,
): Pick<Account, "renewalFailingSince" | "nextRenewalAt"> {
  const renewalFailingSince = account.renewalFailingSince ?? now;
  return { renewalFailingSince, nextRenewalAt: retryTime(now, renewalFailingSince, account) };
}
