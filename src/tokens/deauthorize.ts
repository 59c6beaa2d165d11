import { MINUTE } from "../clock.js";
import type { SignedRequest } from "../meta/callbacks.js";
import { checkAccounts } from "./check-tokens.js";
import type { Dependencies } from "./dependencies.js";
import { mayStillWork } from "./status.js";
import { judgeAccount } from "./verdicts.js";

/** Acts on Meta's word that a person has removed the app. */
export async function deauthorize(
  deps: Dependencies,
  appId: string,
  { metaUserId, issuedAt }: SignedRequest,
): Promise<void> {
  const accounts = await deps.store.accounts.ofPersons(appId, [metaUserId]);
  // An exchange may be in flight with a token from before the removal, so look again once it is over.
  await deps.store.jobs.forAccounts(
    "verify_account",
    accounts.map(({ id }) => id),
    MINUTE,
  );

  for (const account of accounts) {
    if (account.loggedInAt < issuedAt) {
      await judgeAccount(deps, account, { state: "REVOKED", reachesPages: true });
    } else if (mayStillWork(account.state)) {
      // The login is later, or too close to tell. Only its own token can say.
      await checkAccounts(deps, appId, [account]);
    }
  }
}
