import { attempt, MetaError } from "../../meta-error.js";
import { unavailable } from "../../meta/failures.js";
import { featureOf } from "../../meta/kinds.js";
import type { Account } from "../../store/entities/account.js";
import { audit, ownerOf } from "../audit.js";
import { type Dependencies, inTransaction } from "../dependencies.js";
import { findAccount } from "../find-account.js";
import { syncPages } from "../pages/sync-pages.js";

/** Revokes at Meta an account's earlier tokens that are marked for it. It can be repeated until it succeeds. */
export async function revokePreviousTokens(deps: Dependencies, given: Account): Promise<void> {
  const { store } = deps;
  const marked = (await store.previousTokens.ofAccount(given.id)).filter(
    (each) => each.isToBeRevoked,
  );
  if (marked.length === 0) return;
  const hasPages = await store.grants.existFor(given.id);
  if (hasPages) await replacePageTokens(deps, given);

  const account = await findAccount(store, { userId: given.userId, accountId: given.id });
  const current = store.accounts.openToken(account);
  for (const previous of marked) {
    const token = store.previousTokens.openToken(account, previous);
    // An earlier token can have been adopted again.
    const isInUse = token === current;
    if (!isInUse) await featureOf(account, "revoke")(deps.graph.client(account), token, current);
    await inTransaction(deps, account, async (tx) => {
      if (!(await tx.store.previousTokens.remove(previous)) || isInUse) return;
      await audit(tx, [{ action: "previous_token.revoked", ...ownerOf(account) }]);
      // Another user may hold that very token, and Meta does not say what becomes of Page tokens.
      const holders = await tx.store.accounts.ofPersons(account.appId, [account.metaUserId]);
      await tx.store.jobs.forAccounts(
        "verify_account",
        holders.map(({ id }) => id),
        { isUrgent: true },
      );
      if (hasPages) await tx.store.jobs.forAccounts("sync_pages", [account.id]);
    });
  }
}

/** Page tokens may die with the token that fetched them, so their successors are stored first. */
async function replacePageTokens(deps: Dependencies, account: Account): Promise<void> {
  const synced = await attempt(syncPages(deps, account));
  if (!(synced instanceof MetaError)) {
    if (!synced.complete) throw unavailable("listed only some of the Pages");
  } else if (!["PERMISSION_MISSING", "TOKEN_REVOKED", "TOKEN_EXPIRED"].includes(synced.code)) {
    // For those three causes no successor is to be had, and a leak must not stay open.
    throw synced;
  }
}
