import type { MetaError } from "../meta/meta-error.js";
import type { Account } from "../store/entities/account.js";
import type { Grant } from "../store/grants.js";
import { checkAccounts, checkGrants } from "./check-tokens.js";
import type { Dependencies } from "./dependencies.js";
import { type AccountChoice, findAccount } from "./find-account.js";
import { mayStillWork } from "./status.js";

export interface Verification {
  account: Account;
  grants: Grant[];
  /** Whether Meta answered for every token that could still work. */
  complete: boolean;
  /** Why it did not. */
  failure: MetaError | undefined;
}

/** Checks an account's token and its Page tokens with Meta now. Throws if Meta answers for none. */
export async function verifyTokens(
  deps: Dependencies,
  choice: AccountChoice,
): Promise<Verification> {
  const { store } = deps;
  const account = await findAccount(store, choice);
  const accounts = mayStillWork(account.state) ? [account] : [];
  const ofAccount = await checkAccounts(deps, account.appId, accounts);

  // Read only now: the verdict on the account may already have settled them.
  const grants = (await store.grants.ofAccount(account.id)).filter(({ state }) =>
    mayStillWork(state),
  );
  const ofGrants = await checkGrants(deps, account.appId, grants);

  const answered = ofAccount.answered + ofGrants.answered;
  const failure = ofAccount.failures[0] ?? ofGrants.failures[0];
  if (failure && answered === 0) throw failure;
  return {
    account: await findAccount(store, { userId: account.userId, accountId: account.id }),
    grants: await store.grants.ofAccount(account.id),
    complete: answered === accounts.length + grants.length,
    failure,
  };
}
