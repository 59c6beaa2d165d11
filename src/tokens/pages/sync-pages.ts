import { chunks } from "../../lists.js";
import { MetaError } from "../../meta-error.js";
import { GRAPH_BATCH_SIZE } from "../../meta/graph-client.js";
import { featureOf } from "../../meta/kinds.js";
import type { Account } from "../../store/entities/account.js";
import type { Grant } from "../../store/pages/grants.js";
import type { Dependencies } from "../dependencies.js";
import { findAccount } from "../find-account.js";
import { mayStillWork } from "../status.js";
import type { CheckOptions } from "../watch/ask-meta.js";
import { checkGrants, isUnanswered } from "../watch/check-tokens.js";
import { discoverPages, type Discovery, failuresOf, type SkippedPage } from "./discover-pages.js";
import { type Discover, inTurn } from "./listing-turn.js";
import { storeDiscovery, type StoredDiscovery } from "./store-discovery.js";

/** A listing that a new login or news of the permissions overtakes is made again, this many times in all. */
const MAX_LISTINGS = 3;

/** What a listing yielded of the chosen Pages, without their tokens. */
export interface SyncedPages {
  pageIds: Set<string>;
  skipped: SkippedPage[];
  complete: boolean;
  /** Why any kind of asset may be missing. */
  failures: MetaError[];
  /** Whether Meta showed no Page at all, chosen or not. */
  showsNone: boolean;
  scopes: string[] | undefined;
  /** Whether Meta answered about every token that the listing left in doubt. */
  areChecked: boolean;
}

/** Asks Meta for all of an account's Pages with its long-lived token, and stores the tokens of the chosen ones. */
export async function syncPages(
  deps: Dependencies,
  given: Account,
  discover: Discover = (account, request) => discoverPages(featureOf(account, "pages"), request),
): Promise<SyncedPages> {
  featureOf(given, "pages");
  return inTurn(deps, given, async (list) => {
    let account = given;
    for (let listings = 0; listings < MAX_LISTINGS; listings++) {
      const version = await deps.store.nextVersion();
      const discovery = await list(account, discover);
      const stored = await storeDiscovery(deps, account, discovery, version);
      if (stored) return checkAfterListing(deps, account, discovery, stored);
      account = await findAccount(deps.store, { userId: account.userId, accountId: account.id });
    }
    throw new MetaError(
      "META_UNAVAILABLE",
      "The account's token or its permissions kept changing while its Pages were being listed. Try again.",
    );
  });
}

/** Asks about what a listing leaves open. */
async function checkAfterListing(
  deps: Dependencies,
  account: Account,
  discovery: Discovery,
  { before, isChosen }: StoredDiscovery,
): Promise<SyncedPages> {
  const { found, skipped, failure, facts } = discovery;
  const pageIds = new Set(found.map(({ pageId }) => pageId).filter(isChosen));
  // Meta's lists come and go, so absence only raises the question; the token itself answers it.
  const absent = before.filter(
    ({ pageId, state }) => !failure && !pageIds.has(pageId) && mayStillWork(state),
  );
  const undated = featureOf(account, "pages").tokensMayExpire
    ? await deps.store.grants.ofPages(account.id, [...pageIds])
    : [];
  const areChecked = [
    await checkAll(deps, account, absent, { doubt: "left the listing" }),
    await checkAll(deps, account, undated, {}),
  ].every(Boolean);
  return {
    pageIds,
    skipped: skipped.filter(({ pageId }) => isChosen(pageId)),
    complete: !failure,
    failures: failuresOf(discovery),
    showsNone: found.length + skipped.length === 0,
    scopes: facts?.scopes,
    areChecked,
  };
}

/** Returns whether Meta answered about them all. */
async function checkAll(
  deps: Dependencies,
  account: Account,
  grants: Grant[],
  options: CheckOptions,
): Promise<boolean> {
  const meta = deps.graph.client(account).with({ isBulk: true });
  let answered = 0;
  for (const batch of chunks(grants, GRAPH_BATCH_SIZE)) {
    const checked = await checkGrants(deps, meta, batch, options);
    answered += checked.answers.length + checked.held.length;
    if (isUnanswered(checked)) break;
  }
  return answered === grants.length;
}
