import { DAY, later } from "../clock.js";

export type AccountKind = "FACEBOOK_USER" | "SYSTEM_USER" | "INSTAGRAM" | "THREADS";

/** How long a long-lived token lasts at most, unless it is permanent. */
export const LONG_LIFETIME = 60 * DAY;

/** A stored token, with whose pauses apply to it. */
export interface OwnedToken {
  token: string;
  owner: { userId: string; accountId: string; pageId?: string };
}

/** A token that Meta has just issued. */
export interface IssuedToken {
  accessToken: string;
  /** Undefined when the reply gave no lifetime, which does not yet mean that there is none. */
  expiresAt: Date | undefined;
  machineId: string | undefined;
  scopes: string[] | undefined;
}

/** The ids that each permission is limited to. One that is absent here covers every asset. */
export type ScopeTargets = Record<string, string[]>;

/** What Meta says of a token that works. Undefined means that it did not say, and a null time means never. */
export interface TokenFacts {
  /** USER, PAGE, APP, SYSTEM_USER, or a type that Meta adds later. */
  type: string;
  metaUserId: string | undefined;
  /** A second id by which Meta may name the same account. */
  otherMetaUserId?: string;
  username?: string;
  /** For a Page token. */
  pageId?: string;
  issuedAt?: Date;
  expiresAt?: Date | null;
  dataAccessExpiresAt?: Date | null;
  scopes?: string[];
  targets?: ScopeTargets;
}

/** An account's long-lived token, with all that Meta said about it. */
export interface LongLivedToken extends Pick<
  TokenFacts,
  "otherMetaUserId" | "username" | "issuedAt" | "dataAccessExpiresAt" | "scopes" | "targets"
> {
  kind: AccountKind;
  appId: string;
  metaUserId: string;
  name?: string;
  token: string;
  expiresAt: Date | null;
  /** False where `expiresAt` is only the latest that it can be. */
  expiryIsKnown: boolean;
}

/** A Page token that has come without the token that it was fetched with. */
export interface LonePageToken extends Pick<
  LongLivedToken,
  "appId" | "metaUserId" | "token" | "expiresAt" | "scopes"
> {
  page: { id: string; name: string | null; category: string | null };
}

export interface Trade {
  obtained: LongLivedToken;
  /** When the token that was traded in expires. */
  inputExpiresAt?: Date | null;
}

/** A renewable token lasts 60 days at most. Trusting a later expiry would put its renewal off for good. */
export function withinLongLifetime(now: Date, expiresAt: Date): Date {
  const latest = later(now, LONG_LIFETIME);
  return expiresAt > later(latest, DAY) ? latest : expiresAt;
}

/** Whether a token with this expiry has nearly all of a long life before it. */
export function isFresh(now: Date, { expiresAt }: IssuedToken): boolean {
  return !expiresAt || expiresAt > later(now, 0.9 * LONG_LIFETIME);
}
