import type { Concern, Health, Kind, Reason, Status } from "../api/graphql";

export type Tone = "good" | "warn" | "bad" | "neutral";

export const KINDS: Kind[] = ["FACEBOOK_USER", "INSTAGRAM", "THREADS", "SYSTEM_USER"];
export const KIND_WORDS: Record<Kind, { label: string }> = {
  FACEBOOK_USER: { label: "Facebook" },
  INSTAGRAM: { label: "Instagram" },
  THREADS: { label: "Threads" },
  SYSTEM_USER: { label: "System user" },
};

export const STATUSES: Status[] = ["ACTIVE", "EXPIRING", "ACTION_REQUIRED", "EXPIRED", "REVOKED"];
export const STATUS_WORDS: Record<Status, { label: string; tone: Tone }> = {
  ACTIVE: { label: "Active", tone: "good" },
  EXPIRING: { label: "Expiring", tone: "warn" },
  ACTION_REQUIRED: { label: "Locked", tone: "warn" },
  EXPIRED: { label: "Expired", tone: "bad" },
  REVOKED: { label: "Revoked", tone: "bad" },
};

export const HEALTHS: Health[] = ["LOST", "AT_RISK", "COVERED"];
export const HEALTH_WORDS: Record<Health, { label: string; tone: Tone; meaning: string }> = {
  LOST: {
    label: "Lost",
    tone: "bad",
    meaning: "No admin has a working token for it.",
  },
  AT_RISK: {
    label: "At risk",
    tone: "warn",
    meaning: "It depends on one admin, so one password change would take it down.",
  },
  COVERED: {
    label: "Covered",
    // It says nothing of pauses or refusals, and so must not look like an all-clear.
    tone: "neutral",
    meaning: "Two admins or more have working tokens, so it can lose any one.",
  },
};

export const CONCERNS: Concern[] = [
  "TOKEN_ENDED",
  "LOCKED",
  "ASSET_LOST",
  "PERMISSION_WITHDRAWN",
  "TOKEN_ENDING",
  "RENEWAL_FAILING",
];
export const CONCERN_WORDS: Record<
  Concern,
  { tone: Tone; one: string; many: string; listed: string; advice: string }
> = {
  TOKEN_ENDED: {
    tone: "bad",
    one: "token has ended",
    many: "tokens have ended",
    listed: "accounts whose token has ended",
    advice: "Only a new login or a new token helps.",
  },
  LOCKED: {
    tone: "bad",
    one: "account is locked",
    many: "accounts are locked",
    listed: "locked accounts",
    advice: "The person must pass a security check at facebook.com.",
  },
  ASSET_LOST: {
    tone: "bad",
    one: "account has lost an asset",
    many: "accounts have lost assets",
    listed: "accounts that have lost an asset but not their token",
    advice: "Calls that name the user get no token for it, unless a colleague has taken it over.",
  },
  PERMISSION_WITHDRAWN: {
    tone: "bad",
    one: "account lost a permission",
    many: "accounts lost permissions",
    listed: "accounts that have lost a permission",
    advice: "Each account says what was withdrawn, and how to get it back.",
  },
  TOKEN_ENDING: {
    tone: "warn",
    one: "account is expiring",
    many: "accounts are expiring",
    listed: "accounts that will soon need a login",
    advice: "A new login now avoids an interruption.",
  },
  RENEWAL_FAILING: {
    tone: "warn",
    one: "renewal is failing",
    many: "renewals are failing",
    listed: "accounts whose renewal is failing",
    advice: "Tokenkeep keeps trying. Each account's history says what went wrong.",
  },
};

const REASONS: Record<Reason, string> = {
  APP_REMOVED: "The person removed your app.",
  CHECKPOINT: "Facebook has locked the account.",
  DATA_ACCESS_ENDING: "Access to the person's data has run out, or soon will.",
  NO_USER_TOKEN: "It holds only Page tokens.",
  PASSWORD_CHANGED: "The person changed their password.",
  RAN_OUT: "The token has run out.",
  RENEWAL_FAILING: "Renewing the token keeps failing.",
  ROLE_LOST: "The person lost their role on the Page.",
  UNEXPLAINED: "Meta refuses the token and names no cause.",
};

/** Why a token has its status, in one sentence. An active token needs no reason. */
export function reasonOf({
  status,
  statusReason,
}: {
  status: Status;
  statusReason: Reason | null;
}): string | undefined {
  if (status === "EXPIRING" && statusReason === "RAN_OUT") return "The token runs out soon.";
  return statusReason ? REASONS[statusReason] : undefined;
}

/** What a check has found. */
export function checkInWords(token: { status: Status; statusReason: Reason | null }): string {
  const reason = reasonOf(token) ?? "";
  if (token.statusReason === "NO_USER_TOKEN") return reason;
  return `It found the token ${STATUS_WORDS[token.status].label.toLowerCase()}. ${reason}`.trim();
}

/** Whether a token with this status is still handed to backends. */
export function isServed(status: Status): boolean {
  return status === "ACTIVE" || status === "EXPIRING";
}
