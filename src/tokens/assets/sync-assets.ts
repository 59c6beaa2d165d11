import type { Account } from "../../store/entities/account.js";
import { type Dependencies, inTransaction } from "../dependencies.js";
import { notConnected } from "../find-account.js";
import { type SyncedPages, syncPages } from "../pages/sync-pages.js";
import { discoverAssets, ownAssetOf } from "./discover-assets.js";
import { storeAssets } from "./store-assets.js";

/** Brings all the chosen assets of an account up to date, Pages included. */
export async function syncAssets(
  deps: Dependencies,
  account: Account,
): Promise<Pick<SyncedPages, "failures" | "areChecked">> {
  if (!ownAssetOf(account))
    return syncPages(deps, account, (listed, request) => discoverAssets(deps, listed, request));

  await inTransaction(deps, account, async (tx) => {
    const { accounts, assets } = tx.store;
    const locked = await accounts.lock({ id: account.id });
    const own = locked && ownAssetOf(locked);
    if (!own) throw notConnected();
    const storedIds = (await assets.ofAccount(locked.id)).map(({ id }) => id);
    const choice = await assets.choiceOf(locked.id);
    await storeAssets(
      tx,
      locked,
      { found: [own], goneIds: storedIds.filter((id) => id !== own.id), failures: [] },
      { version: await tx.store.nextVersion(), isChosen: (id) => choice?.has(id) ?? true },
    );
  });
  return { failures: [], areChecked: true };
}
