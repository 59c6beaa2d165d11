import type { Verdict } from "../meta/meta-error.js";
import type { Account } from "../store/entities/account.js";
import type { TokenState } from "../store/entities/token-state.js";
import type { Grant } from "../store/grants.js";
import type { Dependencies } from "./dependencies.js";
import { mayStillWork } from "./status.js";

/** What Meta has shown a token to be: dead in some way, or alive. */
export type Finding = Verdict | typeof ALIVE;
export const ALIVE = { state: "LIVE", reachesPages: false } as const;

/**
 * Records a finding about the token that `judged` held. If the account has since had a new login
 * or been deleted, the finding is about a token that we no longer have, and is dropped.
 */
export async function judgeAccount(
  deps: Dependencies,
  judged: Account,
  finding: Finding,
): Promise<void> {
  await deps.store.transaction(async (store) => {
    const account = await store.accounts.lock({ id: judged.id });
    if (account?.version !== judged.version) return;

    // Only a new login brings a dead token's account back.
    const mayChange = mayStillWork(account.state) || finding.reachesPages;
    if (mayChange && account.state !== finding.state) {
      await store.accounts.update(account, { state: finding.state });
    }
    if (finding.reachesPages) {
      await store.grants.setState(
        account.id,
        await store.grants.ofAccount(account.id),
        finding.state,
      );
    }
  });
}

/** Records a finding about some Page tokens of one account, each only if it is still the stored one. */
export async function judgeGrants(
  deps: Dependencies,
  accountId: string,
  judged: Grant[],
  state: TokenState,
): Promise<void> {
  await deps.store.transaction(async (store) => {
    if (await store.accounts.lock({ id: accountId })) {
      await store.grants.setState(accountId, judged, state);
    }
  });
}
