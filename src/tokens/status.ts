import { later } from "../clock.js";
import { deadToken } from "../meta/classify.js";
import type { MetaError } from "../meta/meta-error.js";
import type { Outlook } from "../store/account-search.js";
import type { TokenState } from "../store/entities/token-state.js";
import type { Dependencies } from "./dependencies.js";

export type TokenStatus = "ACTIVE" | "EXPIRING" | "EXPIRED" | "REVOKED" | "ACTION_REQUIRED";

/** An account or a grant, as far as its status goes. */
export interface StoredToken {
  state: TokenState;
  expiresAt: Date | null;
  dataAccessExpiresAt?: Date | null;
}

/** The stored state, corrected by the clock: a token expires whether or not a job has noticed. */
export function stateAt(now: Date, token: StoredToken): TokenState {
  const hasLapsed = token.expiresAt !== null && token.expiresAt <= now;
  return hasLapsed && token.state !== "REVOKED" ? "EXPIRED" : token.state;
}

export function outlookOf({ clock, policy }: Pick<Dependencies, "clock" | "policy">): Outlook {
  const now = clock();
  return { now, horizon: later(now, policy.expiryWarningMs) };
}

/** The status that callers see. The end of data access warns, but does not kill a token. */
export function statusOf(
  deps: Pick<Dependencies, "clock" | "policy">,
  token: StoredToken,
): TokenStatus {
  const { now, horizon } = outlookOf(deps);
  const state = stateAt(now, token);
  if (state !== "LIVE") return state;
  const deadlines = [token.expiresAt, token.dataAccessExpiresAt];
  return deadlines.some((deadline) => deadline && deadline <= horizon) ? "EXPIRING" : "ACTIVE";
}

/** Whether Meta may still accept a token in this state. A checkpoint can end by itself. */
export function mayStillWork(state: TokenState): state is "LIVE" | "ACTION_REQUIRED" {
  return state === "LIVE" || state === "ACTION_REQUIRED";
}

/** Why a stored token in this state is not served. */
export function refusalFor(state: Exclude<TokenState, "LIVE">): MetaError {
  return deadToken({ state, reachesPages: false });
}
