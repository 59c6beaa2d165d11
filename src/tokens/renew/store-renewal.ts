import { MINUTE } from "../../clock.js";
import { unavailable } from "../../meta/failures.js";
import { kindOf } from "../../meta/kinds.js";
import type { Account } from "../../store/entities/account.js";
import { listAgain } from "../assets/list-again.js";
import { recordPermissions } from "../assets/record-permissions.js";
import { audit, ownerOf } from "../audit.js";
import { type Dependencies, inTransaction, type Transaction } from "../dependencies.js";
import { announce } from "../events.js";
import { announcementsAfter } from "../expiry.js";
import { isDeauthorized, loginVersionOf, statusChangeTime } from "../status.js";
import { backOff, isDue, reportFailure } from "./failures.js";
import type { Lease } from "./lease.js";
import type { Renewed } from "./obtain-renewal.js";
import { nextRenewalOf } from "./schedule.js";

export interface RenewalOptions {
  /** Marks every token that the account has had to be revoked, in the commit that stores the new one. */
  revokesPrevious?: boolean;
}

export interface RenewalOutcome {
  account: Account;
  expiryExtended: boolean;
}

/**
 * Gives a new token to every account that holds the replaced one by then, whichever of them asked for it
 * and whether or not that still exists. Returns the outcome for the account that asked, if it does.
 */
export function storeRenewal(
  deps: Dependencies,
  { account: asker, holders, letGo }: Lease,
  renewed: Renewed,
  { revokesPrevious }: RenewalOptions,
): Promise<RenewalOutcome | undefined> {
  const { appId, metaUserId, userId } = asker;
  const versionsDrawn = new Set<string>();

  async function write(tx: Transaction): Promise<RenewalOutcome | undefined> {
    const { accounts } = tx.store;
    await accounts.lockPerson(asker);
    const ofPerson = await accounts.ofPersons(appId, [metaUserId]);
    let outcome: RenewalOutcome | undefined;
    for (const found of ofPerson.toSorted((one, other) => one.id.localeCompare(other.id))) {
      const isAskers = found.id === asker.id;
      const isSharer = !kindOf(found).revoke && accounts.holds(found, renewed.replaced);
      const stored = (isAskers || isSharer) && (await accounts.lock({ id: found.id }));
      if (!stored) continue;
      const ofAccount = versionsDrawn.has(stored.version)
        ? { account: stored, expiryExtended: renewed.expiryExtended }
        : await giveTo(tx, stored, renewed, { revokesPrevious, versionsDrawn });
      if (isAskers) outcome = ofAccount;
    }
    return outcome;
  }

  const accountIds = holders.map(({ id }) => id);
  return deps.issuedTokens.store(
    { purpose: "renewal", userId, accountIds, requestId: deps.origin.requestId },
    () => inTransaction(deps, { metaUserId }, write),
    letGo,
  );
}

/** `versionsDrawn` tells a later try which commit has gone through. */
async function giveTo(
  tx: Transaction,
  stored: Account,
  { token, replaced, expiryExtended, scopes = stored.scopes, targets, ...facts }: Renewed,
  { revokesPrevious, versionsDrawn }: RenewalOptions & { versionsDrawn: Set<string> },
): Promise<RenewalOutcome> {
  const { accounts, previousTokens, jobs } = tx.store;
  const isOutranked = !accounts.holds(stored, replaced) || isDeauthorized(stored);
  if (kindOf(stored).revoke && token !== replaced) {
    // Whichever of the two is not served works on at Meta, and the answer to a leak must reach it.
    if (isOutranked) await previousTokens.add(stored, token, facts.expiresAt);
    else await previousTokens.add(stored, replaced);
  }
  if (revokesPrevious) {
    await previousTokens.markAllToBeRevoked(stored.id);
    // The caller revokes them at once. This is for when it does not get that far.
    await jobs.forAccounts("revoke_previous", [stored.id], { delayMs: MINUTE });
  }
  if (isOutranked) {
    const account = isDeauthorized(stored)
      ? await accounts.update(stored, { renewingUntil: null })
      : stored;
    return { account, expiryExtended: false };
  }

  const version = String(await tx.store.nextVersion());
  versionsDrawn.add(version);
  const now = tx.clock();
  const isFailure = !expiryExtended && isDue(now, stored);
  const issuedAt = isFailure ? stored.issuedAt : now;
  const account = await accounts.replaceToken(stored, token, {
    ...facts,
    ...announcementsAfter(stored, facts),
    scopes,
    version,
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
    await reportFailure(tx, account, unavailable("gave the token no more time", {}));
  } else {
    await announce(tx, account, [{ type: "account.renewed" }]);
    tx.metrics.renewals.inc({ outcome: "renewed" });
  }
  await recordPermissions(tx, account, { formerScopes: stored.scopes, targets });
  await listAgain(tx, account);
  return { account, expiryExtended };
}
