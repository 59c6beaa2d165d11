import { classify, deadToken, wrongApp } from "./classify.js";
import { MetaError } from "./meta-error.js";
import type { DebugTokenReply } from "./replies.js";

/** What Meta says of a token that works and belongs to our app. */
export interface TokenFacts {
  /** USER, PAGE, APP, SYSTEM_USER, or a kind that Meta adds later. */
  kind: string;
  metaUserId: string | undefined;
  /** Null for never; undefined where Meta did not say. */
  expiresAt: Date | null | undefined;
  dataAccessExpiresAt: Date | null;
  scopes: string[];
  /** The Pages that the person ticked. Empty also when they granted all their Pages. */
  grantedPageIds: string[];
}

/** The facts of a live token, or why it is of no use. */
export function readInspection(
  { data }: DebugTokenReply,
  appId: string,
  now: Date,
): TokenFacts | MetaError {
  if (data.app_id !== undefined && data.app_id !== appId) return wrongApp();
  if (!data.is_valid) {
    if (data.error) return classify(data.error, now);
    if (data.expires_at && data.expires_at <= now) {
      return deadToken({ state: "EXPIRED", reachesPages: false });
    }
    return new MetaError("TOKEN_INVALID", "Meta says that the token is not valid. Log in again.", {
      verdict: { state: "REVOKED", reachesPages: false },
    });
  }
  const listing = data.granular_scopes?.find(({ scope }) => scope === "pages_show_list");
  return {
    // Older replies have no type.
    kind: data.type ?? (data.profile_id ? "PAGE" : data.user_id ? "USER" : "APP"),
    metaUserId: data.user_id,
    expiresAt: data.expires_at,
    dataAccessExpiresAt: data.data_access_expires_at ?? null,
    scopes: data.scopes,
    grantedPageIds: listing?.target_ids ?? [],
  };
}
