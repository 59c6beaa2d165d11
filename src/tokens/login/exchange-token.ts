import { attempt, MetaError } from "../../meta-error.js";
import type { Account } from "../../store/entities/account.js";
import type { Dependencies } from "../dependencies.js";
import { outlasts } from "../expiry.js";
import { cleanUserToken } from "../input.js";
import { settleRefusal } from "../use-token.js";
import { findIssuingApp } from "./find-issuing-app.js";
import { type LoginOptions, type StoredLogin, storeLogin } from "./store-login.js";

export interface ExchangeRequest {
  userId: string;
  accessToken: string;
  appId?: string;
}

export interface Exchanged {
  account: Account;
  accessToken: string;
  /** False when this exchange bought no time, as happens to a token that is already long-lived. */
  expiryExtended: boolean;
}

/** Trades a user token for a long-lived one, which replaces the account's stored token. */
export async function exchangeToken(
  deps: Dependencies,
  request: ExchangeRequest,
  options?: LoginOptions,
): Promise<Exchanged & Pick<StoredLogin, "kept">> {
  const { store } = deps;
  const { userId } = request;
  const input = cleanUserToken(request.accessToken);

  const version = await store.nextVersion();
  const trade = await attempt(
    findIssuingApp(deps.graph, { ...request, accessToken: input }).then((meta) =>
      meta.exchange(input),
    ),
  );
  if (trade instanceof MetaError) {
    // A refused token says nothing about the stored one, unless it is the stored one.
    const holder = trade.details.verdict && (await findHolder(deps, userId, input, version));
    throw holder ? await settleRefusal(deps, holder, trade) : trade;
  }

  const { account, accessToken, kept } = await storeLogin(
    deps,
    userId,
    trade.obtained,
    version,
    options,
  );
  const { inputExpiresAt } = trade;
  const expiryExtended =
    inputExpiresAt === undefined || outlasts(account.expiresAt, inputExpiresAt);
  return { account, accessToken, expiryExtended, kept };
}

/** The user's account that held this very token when Meta was asked about it. */
async function findHolder(
  { store }: Dependencies,
  userId: string,
  token: string,
  askedAtVersion: bigint,
): Promise<Account | undefined> {
  // A newer login can yield the very same string, and still outranks the verdict.
  return (await store.accounts.ofUsers([userId])).find(
    (account) => BigInt(account.version) <= askedAtVersion && store.accounts.holds(account, token),
  );
}
