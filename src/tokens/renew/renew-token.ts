import { setTimeout as sleep } from "node:timers/promises";
import { HOUR, later, SECOND } from "../../clock.js";
import { attempt, MetaError } from "../../meta-error.js";
import { unavailable } from "../../meta/failures.js";
import { featureOf } from "../../meta/kinds.js";
import type { Account } from "../../store/entities/account.js";
import { auditAlone, ownerOf } from "../audit.js";
import type { Dependencies } from "../dependencies.js";
import { outlasts } from "../expiry.js";
import { type AccountChoice, findAccount } from "../find-account.js";
import { SharedRuns } from "../shared-runs.js";
import { hasOwnToken, mayStillWork, refusalFor, stateAt } from "../status.js";
import { endAbandonedLeases, type Lease, takeLease } from "./lease.js";
import { renewAccount } from "./renew-account.js";
import { revokePreviousTokens } from "./revoke-previous.js";
import type { RenewalOutcome } from "./store-renewal.js";

/** How long a caller waits for a renewal that another process is making. */
const PATIENCE = 10 * SECOND;
const LOOK_EVERY = SECOND / 5;

/** Each renewal of a system user leaves one more working token behind. */
const RENEW_AGAIN_AFTER = HOUR;

const renewals = new SharedRuns<RenewalOutcome>();

export interface RenewalRequest extends Required<Pick<AccountChoice, "userId" | "accountId">> {
  revokePrevious: boolean;
}

/** Renews an account's token now, unless it is permanent or too young to gain anything. */
export async function renewToken(
  deps: Dependencies,
  request: RenewalRequest,
): Promise<RenewalOutcome> {
  const account = await findAccount(deps.store, request);
  // The renewal itself is recorded under whoever began it, and others may only join it.
  await auditAlone(deps, [{ action: "renewal.requested", ...ownerOf(account) }]);
  const key = `${account.id} ${String(request.revokePrevious)}`;
  return renewals.join(deps, key, () => renewOnceFree(deps, request));
}

async function renewOnceFree(deps: Dependencies, request: RenewalRequest): Promise<RenewalOutcome> {
  const first = await findAccount(deps.store, request);
  let account = first;
  for (const giveUpAt = performance.now() + PATIENCE; performance.now() < giveUpAt;) {
    if (!isWorthRenewing(deps, account, request)) return { account, expiryExtended: false };
    deps.issuedTokens.requireRoomForRenewal(deps.clock());
    const lease = await takeLease(deps, account);
    if (lease)
      return request.revokePrevious ? renewAndRevoke(deps, lease) : renewAccount(deps, lease);

    await endAbandonedLeases(
      deps,
      await deps.store.accounts.ofPersons(account.appId, [account.metaUserId]),
    );
    await sleep(LOOK_EVERY);
    account = await findAccount(deps.store, request);
    if (account.version !== first.version && !request.revokePrevious)
      return {
        account,
        expiryExtended: !first.expiryIsKnown || outlasts(account.expiresAt, first.expiresAt),
      };
  }
  throw new MetaError(
    "RATE_LIMITED",
    "This token is being renewed already. Try again after retryAt.",
    {
      retryAt: account.renewingUntil ?? undefined,
    },
  );
}

/** Throws if the request cannot be met at all. */
function isWorthRenewing(
  { clock }: Dependencies,
  account: Account,
  { revokePrevious }: RenewalRequest,
): boolean {
  const now = clock();
  const state = stateAt(now, account);
  if (!hasOwnToken(account)) throw refusalFor("EXPIRED", account);
  const { minimumAge } = featureOf(account, "renewal");
  if (revokePrevious) featureOf(account, "revoke");
  if (!mayStillWork(state)) throw refusalFor(state);

  const { expiresAt, issuedAt, lastRenewedAt } = account;
  if (!revokePrevious && lastRenewedAt && later(lastRenewedAt, RENEW_AGAIN_AFTER) > now)
    return false;
  if (expiresAt !== null) return !issuedAt || later(issuedAt, minimumAge) <= now;
  if (!revokePrevious) return false;
  throw new MetaError(
    "WRONG_TOKEN_TYPE",
    "This token is permanent, and a renewal would trade it for one that expires. Nothing was revoked. Make a new token in the business's settings at Meta, store it with adoptToken, and revoke this one there.",
  );
}

async function renewAndRevoke(deps: Dependencies, lease: Lease): Promise<RenewalOutcome> {
  const outcome = await renewAccount(deps, lease, { revokesPrevious: true });
  const failure = await attempt(revokePreviousTokens(deps, outcome.account));
  if (failure instanceof MetaError) {
    const state =
      "The new token is stored, but the previous one is not revoked yet. Tokenkeep keeps trying for some hours.";
    throw failure.with({}, `${state} ${failure.message}`);
  }
  const { accounts } = deps.store;
  if (accounts.openToken(outcome.account) === accounts.openToken(lease.account))
    throw unavailable("gave the same token again, so it was not revoked", {});
  return outcome;
}
