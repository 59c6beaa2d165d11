import type { Account } from "../../store/entities/account.js";
import { audit, ownerOf, release } from "../audit.js";
import { type Dependencies, inTransaction } from "../dependencies.js";
import { type AccountChoice, findAccount, notConnected } from "../find-account.js";
import type { PageToken } from "../serve/get-page-token.js";
import { SharedRuns } from "../shared-runs.js";
import { refusalFor } from "../status.js";
import { explainNoPages, type SkippedPage } from "./discover-pages.js";
import { type SyncedPages, syncPages } from "./sync-pages.js";

const syncs = new SharedRuns<SyncedPages>();

export interface FetchedPages {
  pageTokens: PageToken[];
  skipped: SkippedPage[];
  complete: boolean;
}

/**
 * Brings an account's Pages up to date, and hands their tokens over. Between the two it waits for
 * `makeRoom`, which is told how many there are.
 */
export async function fetchPageTokens(
  deps: Dependencies,
  choice: AccountChoice,
  makeRoom: (pageCount: number) => Promise<void>,
): Promise<FetchedPages> {
  const account = await findAccount(deps.store, choice);
  const synced = await syncs.join(deps, `${account.id} ${account.version}`, () =>
    syncPages(deps, account),
  );
  const { pageIds, skipped, showsNone, scopes = [] } = synced;
  if (showsNone) throw explainNoPages(scopes);
  await makeRoom(pageIds.size + skipped.length);
  return handOver(deps, account, synced);
}

/** Reads the tokens afresh: a deletion or a revocation may have come while Meta was being asked. */
function handOver(
  deps: Dependencies,
  account: Account,
  synced: SyncedPages,
): Promise<FetchedPages> {
  return inTransaction(deps, account, async (tx) => {
    const { accounts, grants } = tx.store;
    if (!(await accounts.lock({ id: account.id }))) throw notConnected();
    const pageTokens: PageToken[] = [];
    const skipped = [...synced.skipped];
    for (const grant of await grants.ofAccount(account.id)) {
      if (!synced.pageIds.has(grant.pageId)) continue;
      if (grant.state === "LIVE") pageTokens.push({ grant, accessToken: grants.openToken(grant) });
      else skipped.push({ pageId: grant.pageId, name: grant.name, error: refusalFor(grant.state) });
    }
    await audit(
      tx,
      pageTokens.map(({ grant: { pageId } }) =>
        release(tx, "page_token", { ...ownerOf(account), pageId }),
      ),
    );
    return { pageTokens, skipped, complete: synced.complete };
  });
}
