import { later } from "../clock.js";
import type { MetaError } from "../meta-error.js";
import { deadToken } from "../meta/failures.js";
import { type Account, NO_TOKEN_VERSION } from "../store/entities/account.js";
import type { TokenColumns } from "../store/entities/token-columns.js";
import type { StatusReason, TokenState } from "../store/entities/token-state.js";
import type { Outlook } from "../store/watch/account-filter.js";
import type { Dependencies } from "./dependencies.js";

export type TokenStatus = "ACTIVE" | "EXPIRING" | "EXPIRED" | "REVOKED" | "ACTION_REQUIRED";

/** An account or a grant, as far as its status goes. */
interface Lifetime extends Pick<TokenColumns, "state" | "expiresAt"> {
  dataAccessExpiresAt?: Date | null;
}

/** The same, with all that explains the status. */
export interface StoredToken
  extends Lifetime, Pick<TokenColumns, "statusReason" | "statusChangedAt" | "lastCheckedAt"> {
  renewalFailingSince?: Date | null;
}

/** A status as callers and events show it. */
export interface StatusReport extends Pick<
  StoredToken,
  "statusReason" | "statusChangedAt" | "lastCheckedAt"
> {
  status: TokenStatus;
}

type Surroundings = Pick<Dependencies, "clock" | "policy">;

export function hasLapsed(now: Date, { expiresAt }: Lifetime): boolean {
  return expiresAt !== null && expiresAt <= now;
}

/** The stored state, corrected by the clock: a token expires whether or not a job has noticed. */
export function stateAt(now: Date, token: Lifetime): TokenState {
  return hasLapsed(now, token) && token.state !== "REVOKED" ? "EXPIRED" : token.state;
}

export function outlookOf({ clock, policy }: Surroundings): Outlook {
  const now = clock();
  return { now, horizon: later(now, policy.expiryWarningMs) };
}

/** The status that callers see. The end of data access warns, but does not kill a token. */
export function statusOf(deps: Surroundings, token: Lifetime): TokenStatus {
  const { now, horizon } = outlookOf(deps);
  const state = stateAt(now, token);
  if (state !== "LIVE") return state;
  return firstDeadlineOf(token) <= horizon.getTime() ? "EXPIRING" : "ACTIVE";
}

/** The status, with its reason and its times. What the clock has done is worked out, not stored. */
export function reportStatus(deps: Surroundings, token: StoredToken): StatusReport {
  const status = statusOf(deps, token);
  const report = (statusReason: StatusReason | null, changedAt = -Infinity): StatusReport => {
    const time = Math.max(changedAt, token.statusChangedAt?.getTime() ?? -Infinity);
    const statusChangedAt = Number.isFinite(time) ? new Date(time) : null;
    return { status, statusReason, statusChangedAt, lastCheckedAt: token.lastCheckedAt };
  };

  switch (status) {
    case "ACTIVE":
      return report(null);
    case "EXPIRING": {
      const isRunningOut = statusOf(deps, { ...token, dataAccessExpiresAt: null }) === "EXPIRING";
      const warnedAt = firstDeadlineOf(token) - deps.policy.expiryWarningMs;
      if (!isRunningOut) return report("DATA_ACCESS_ENDING", warnedAt);
      return report(token.renewalFailingSince ? "RENEWAL_FAILING" : "RAN_OUT", warnedAt);
    }
    case "ACTION_REQUIRED":
      return report("CHECKPOINT");
    case "EXPIRED":
    case "REVOKED": {
      const storedReason = token.state === status ? token.statusReason : null;
      const hasRunOut = status === "EXPIRED" && hasLapsed(deps.clock(), token);
      const { dataAccessExpiresAt: accessEnd } = token;
      if (
        status === "EXPIRED" &&
        storedReason === "UNEXPLAINED" &&
        accessEnd &&
        accessEnd <= deps.clock()
      )
        return report("DATA_ACCESS_ENDING");
      if (storedReason || !hasRunOut) return report(storedReason ?? "UNEXPLAINED");
      return report("RAN_OUT", token.expiresAt?.getTime());
    }
  }
}

/** When the status last changed, once a token has been given a new lifetime. */
export function statusChangeTime(
  deps: Surroundings,
  before: StoredToken | null,
  after: Lifetime,
): Date | null {
  const known = before && reportStatus(deps, before);
  return known?.status === statusOf(deps, after) ? known.statusChangedAt : deps.clock();
}

function firstDeadlineOf({ expiresAt, dataAccessExpiresAt }: Lifetime): number {
  return Math.min(expiresAt?.getTime() ?? Infinity, dataAccessExpiresAt?.getTime() ?? Infinity);
}

/** Whether the person has removed the app since their last login. Only a new login undoes that. */
export function isDeauthorized({ deauthorizedVersion, version }: Account): boolean {
  return deauthorizedVersion === version;
}

/** False for an account into which only Page tokens were brought. */
export function hasOwnToken({ version }: Pick<Account, "version">): boolean {
  return version !== NO_TOKEN_VERSION;
}

/** Whether `chooseAssets` has been called for the account. Until then it has no asset but its Pages. */
export function hasChosen({ assetsVersion }: Pick<Account, "assetsVersion">): boolean {
  return assetsVersion !== null;
}

/** The version of the latest login. A renewal changes the token, and yet must not outrank a login. */
export function loginVersionOf({ loginVersion, version }: Account): string {
  return loginVersion ?? version;
}

/** Whether a renewal is under way, which may end the stored token before its successor is stored. */
export function isBeingRenewed({ renewingUntil }: Account): boolean {
  return renewingUntil !== null;
}

/** Whether Meta may still accept a token in this state. A checkpoint can end by itself. */
export function mayStillWork(state: TokenState): state is "LIVE" | "ACTION_REQUIRED" {
  return state === "LIVE" || state === "ACTION_REQUIRED";
}

/** Why a stored token in this state is not served. */
export function refusalFor(
  state: Exclude<TokenState, "LIVE">,
  account?: Pick<Account, "version">,
): MetaError {
  return deadToken(
    state,
    account && !hasOwnToken(account) ? "This account holds only Page tokens" : undefined,
  );
}
