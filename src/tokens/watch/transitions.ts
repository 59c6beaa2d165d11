import { hasLapsed, mayStillWork, type StoredToken } from "../status.js";
import type { Finding } from "./evidence.js";

/** Whether a finding moves a token to its state. `token` has the expiry that Meta last gave. */
export function changesState(token: StoredToken, finding: Finding, now: Date): boolean {
  if (finding.state === token.state) return false;
  // A checkpoint explains any refusal, and undoing a retirement would serve the token.
  if (
    token.state === "ACTION_REQUIRED" &&
    "evidence" in finding &&
    finding.evidence === "second question"
  )
    return finding.overrulesHold === true;
  if (mayStillWork(token.state)) return true;
  // A retired token can come back, but only the person's own act retires it a second time.
  if (mayStillWork(finding.state)) return !hasLapsed(now, token);
  return "evidence" in finding && finding.evidence === "callback";
}

/** The columns of a token that a finding moves to its state. */
export function statusAfter(
  token: StoredToken,
  finding: Finding,
  now: Date,
): Pick<StoredToken, "state" | "statusReason" | "statusChangedAt" | "lastCheckedAt"> {
  if (finding.state === "LIVE") {
    const lastCheckedAt = finding.isUndoing ? token.lastCheckedAt : now;
    return { state: "LIVE", statusReason: null, statusChangedAt: now, lastCheckedAt };
  }
  const hasRunOut = finding.state === "EXPIRED" && hasLapsed(now, token);
  return {
    state: finding.state,
    statusReason: finding.reason,
    statusChangedAt: hasRunOut ? token.expiresAt : now,
    lastCheckedAt: finding.evidence === "clock" ? token.lastCheckedAt : now,
  };
}

/** A token whose state stays, with the cause if Meta has only now named one. */
export function withCause<Token extends StoredToken>(token: Token, finding?: Finding): Token {
  if (finding?.state !== token.state || finding.state === "LIVE") return token;
  const isExplained = (token.statusReason ?? "UNEXPLAINED") !== "UNEXPLAINED";
  return isExplained ? token : { ...token, statusReason: finding.reason };
}
