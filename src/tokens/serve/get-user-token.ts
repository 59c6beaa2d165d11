import { DEFAULT_KINDS } from "../../meta/kinds.js";
import type { DescribedAccount } from "../../store/entities/account.js";
import type { Audited, Recorded } from "../../store/serve/batched-read.js";
import { isUuid } from "../../text.js";
import { release } from "../audit.js";
import type { Dependencies } from "../dependencies.js";
import { type AccountChoice, ambiguous, notConnected } from "../find-account.js";
import { checkName } from "../input.js";
import { refusalFor, stateAt } from "../status.js";

export interface UserToken {
  account: DescribedAccount & Recorded;
  accessToken: string;
}

/** An account's stored long-lived token, if it is live. Meta is not called. Without `userId`, the account may be anyone's. */
export async function getUserToken(
  deps: Dependencies,
  { userId, accountId, kind }: Partial<AccountChoice>,
  record: Audited["record"] = release(deps, "user_token", {}),
): Promise<UserToken> {
  if (accountId !== undefined && !isUuid(checkName("accountId", accountId))) throw notConnected();
  const account = await deps.tokens.chooseAccount({
    userId,
    accountId,
    kinds: kind ? [kind] : accountId === undefined ? DEFAULT_KINDS : undefined,
    origin: deps.origin,
    record,
  });
  if (!account) throw notConnected();
  if (account.isServed) return { account, accessToken: deps.store.accounts.openToken(account) };
  if (account.isAmbiguous) throw ambiguous();
  const state = stateAt(deps.clock(), account);
  // Only a clock that was set back in between makes it live again.
  throw refusalFor(state === "LIVE" ? "EXPIRED" : state, account).with({
    owner: { userId: account.userId, accountId: account.id },
  });
}
