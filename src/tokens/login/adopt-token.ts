import type { LongLivedToken } from "../../meta/tokens.js";
import type { Account } from "../../store/entities/account.js";
import type { Grant } from "../../store/pages/grants.js";
import type { Dependencies } from "../dependencies.js";
import { cleanUserToken } from "../input.js";
import { storeRenewal } from "../renew/store-renewal.js";
import type { ExchangeRequest } from "./exchange-token.js";
import { findIssuingApp } from "./find-issuing-app.js";
import { type LoginOptions, storeLogin } from "./store-login.js";
import { storePageToken } from "./store-page-token.js";

export interface Adopted {
  account: Account;
  /** For a Page token. */
  grant?: Grant;
  /** True if the stored token stayed, and nothing changed. */
  kept: boolean;
}

/** Stores a token that is already long-lived, once Meta has shown that it works. */
export async function adoptToken(
  deps: Dependencies,
  request: ExchangeRequest,
  options?: LoginOptions,
): Promise<Adopted> {
  const accessToken = cleanUserToken(request.accessToken);
  const version = await deps.store.nextVersion();
  const meta = await findIssuingApp(deps.graph, { ...request, accessToken });
  const proven = await meta.adopt(accessToken);
  if ("page" in proven) return storePageToken(deps, request.userId, proven, version, options);
  const { isRenewal, ...obtained } = proven;
  const [{ account, kept }] = await Promise.all([
    storeLogin(deps, request.userId, obtained, version, { ...options, handsOver: false }),
    isRenewal && shareRenewal(deps, request.userId, accessToken, obtained),
  ]);
  return { account, kept };
}

/** Other users may hold the token that was renewed to prove it long-lived. */
async function shareRenewal(
  deps: Dependencies,
  userId: string,
  replaced: string,
  obtained: LongLivedToken,
): Promise<void> {
  const {
    appId,
    metaUserId,
    token,
    expiresAt,
    expiryIsKnown,
    dataAccessExpiresAt = null,
    scopes,
  } = obtained;
  const renewed = {
    token,
    replaced,
    expiresAt,
    expiryIsKnown,
    dataAccessExpiresAt,
    scopes,
    expiryExtended: true,
  };
  await storeRenewal(deps, { appId, metaUserId, userId }, renewed);
}
