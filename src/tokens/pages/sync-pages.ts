import { chunks } from "../../lists.js";
import { MetaError } from "../../meta-error.js";
import { GRAPH_BATCH_SIZE } from "../../meta/graph-client.js";
import { featureOf } from "../../meta/kinds.js";
import type { Account } from "../../store/entities/account.js";
import type { Grant } from "../../store/pages/grants.js";
import { audit, ownerOf } from "../audit.js";
import { type Dependencies, inTransaction, type Transaction } from "../dependencies.js";
import { announce, type Change } from "../events.js";
import { findAccount, notConnected } from "../find-account.js";
import { mayStillWork, refusalFor, stateAt } from "../status.js";
import { useToken } from "../use-token.js";
import type { CheckOptions } from "../watch/ask-meta.js";
import { checkGrants, isUnanswered } from "../watch/check-tokens.js";
import { discoverPages, type Discovery } from "./discover-pages.js";

/** A listing that a new login overtakes is made again, this many times in all. */
const MAX_LISTINGS = 3;

/** What a listing yielded, without its tokens. */
export interface SyncedPages extends Omit<Discovery, "found"> {
  pageIds: Set<string>;
  /** Whether Meta answered about every token that the listing left in doubt. */
  areChecked: boolean;
}

/** Asks Meta for all of an account's Pages with its long-lived token, and stores their tokens. */
export async function syncPages(deps: Dependencies, given: Account): Promise<SyncedPages> {
  const source = featureOf(given, "pages");
  let turn: Promise<() => void> | undefined;
  const beforeGoingOn = (): Promise<unknown> =>
    (turn ??= deps.limits.longListings.take(given.userId));
  try {
    let account = given;
    for (let listings = 0; listings < MAX_LISTINGS; listings++) {
      const version = await deps.store.nextVersion();
      const discovery = await useToken(deps, account, (meta, token) =>
        discoverPages(source, {
          meta: meta.with({ isBulk: true }),
          token,
          scopes: account.scopes,
          beforeGoingOn,
        }),
      );
      const before = await storeDiscovery(deps, account, discovery, version);
      if (before) return await checkAfterListing(deps, account, discovery, before);
      account = await findAccount(deps.store, { userId: account.userId, accountId: account.id });
    }
  } finally {
    void turn?.then((end) => {
      end();
    });
  }
  throw new MetaError(
    "META_UNAVAILABLE",
    "New logins kept replacing the account's token while its Pages were being listed. Try again.",
  );
}

/** The account's grants as they were before the write, or undefined if a new login has overtaken the listing. */
function storeDiscovery(
  deps: Dependencies,
  listedWith: Account,
  { found, scopes }: Discovery,
  version: bigint,
): Promise<Grant[] | undefined> {
  return inTransaction(deps, listedWith, async (tx) => {
    const { store } = tx;
    const account = await store.accounts.lock({ id: listedWith.id });
    if (!account) throw notConnected();
    if (account.version !== listedWith.version) return undefined;
    if (account.state === "REVOKED") throw refusalFor(account.state);

    if (scopes) await store.accounts.update(account, { scopes });
    await store.pages.save(found.map(({ page }) => page));
    const stored = new Map(
      (await store.grants.ofAccount(account.id)).map((grant) => [grant.pageId, grant]),
    );
    const news = found.filter(({ pageId, token }) => {
      const grant = stored.get(pageId);
      if (!grant || BigInt(grant.version) < version) return true;
      // Something later stands, unless it was only the death of a token other than this one.
      return grant.state !== "LIVE" && !store.grants.holds(grant, token);
    });
    const now = tx.clock();
    const dated = news.map((fetched) => ({
      ...fetched,
      expiresAt: knownExpiry(tx, stored.get(fetched.pageId), fetched.token),
    }));
    await store.grants.save(account, dated, version, now);
    await audit(tx, [{ action: "pages.fetched", ...ownerOf(account) }]);

    const grant = {
      state: "LIVE",
      expiresAt: null,
      statusReason: null,
      statusChangedAt: now,
      lastCheckedAt: now,
    } as const;
    const granted = news
      .filter(({ pageId }) => stored.get(pageId)?.state !== "LIVE")
      .map(({ pageId }): Change => ({ type: "page.granted", pageId, grant }));
    await announce(tx, account, granted);
    return [...stored.values()];
  });
}

/** A listing gives no expiry, so what a check has found still holds if the token is the same. */
function knownExpiry(
  { store, clock }: Transaction,
  grant: Grant | undefined,
  token: string,
): Date | null {
  if (!grant?.expiresAt || stateAt(clock(), grant) !== "LIVE") return null;
  return store.grants.holds(grant, token) ? grant.expiresAt : null;
}

/** Asks about what a listing leaves open. */
async function checkAfterListing(
  deps: Dependencies,
  account: Account,
  { found, ...discovery }: Discovery,
  before: Grant[],
): Promise<SyncedPages> {
  const pageIds = new Set(found.map(({ pageId }) => pageId));
  // Meta's lists come and go, so absence only raises the question; the token itself answers it.
  const absent = before.filter(
    ({ pageId, state }) => discovery.complete && !pageIds.has(pageId) && mayStillWork(state),
  );
  const undated = featureOf(account, "pages").tokensMayExpire
    ? await deps.store.grants.ofPages(account.id, [...pageIds])
    : [];
  const areChecked = [
    await checkAll(deps, account, absent, { doubt: "left the listing" }),
    await checkAll(deps, account, undated, {}),
  ].every(Boolean);
  return { ...discovery, pageIds, areChecked };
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
