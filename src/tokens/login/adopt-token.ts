import type { LongLivedToken } from "../../meta/tokens.js";
import type { Account } from "../../store/entities/account.js";
import type { Grant } from "../../store/pages/grants.js";
import type { Dependencies } from "../dependencies.js";
import { cleanUserToken } from "../input.js";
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

export interface AdoptionOptions extends LoginOptions {
  /** Adds what is known from elsewhere to Meta's word on an account's token. */
  complete?: (proven: LongLivedToken) => LongLivedToken;
}

/** Stores a token that is already long-lived, once Meta has shown that it works. */
export async function adoptToken(
  deps: Dependencies,
  request: ExchangeRequest,
  { complete, ...options }: AdoptionOptions = {},
): Promise<Adopted> {
  const accessToken = cleanUserToken(request.accessToken);
  const { accounts } = deps.store;
  const holdsIt = (account: Account): boolean => accounts.holds(account, accessToken);
  const version = await deps.store.nextVersion();
  const holders = (await accounts.ofUsers([request.userId])).filter(holdsIt);
  const meta = await findIssuingApp(deps.graph, { ...request, accessToken });
  const proven = await meta.adopt(accessToken, {
    async beforeRenewal(metaUserId) {
      holders.push(...(await accounts.ofPersons(meta.app.id, [metaUserId])).filter(holdsIt));
      // A stored token is long-lived, and is renewed only under its lease.
      if (holders.length === 0) deps.issuedTokens.requireRoomForRenewal(deps.clock());
      return holders[0];
    },
  });
  if ("page" in proven) return storePageToken(deps, request.userId, proven, version, options);
  const obtained = complete?.(proven) ?? proven;
  const { account, kept } = await storeLogin(deps, request.userId, obtained, version, {
    ...options,
    handsOver: false,
    holders: proven.token === accessToken ? holders : undefined,
  });
  return { account, kept };
}
