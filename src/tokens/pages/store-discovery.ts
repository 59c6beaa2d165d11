import { withholding } from "../../meta/abilities.js";
import type { Account } from "../../store/entities/account.js";
import type { Grant } from "../../store/pages/grants.js";
import { forgetTargets, isOutdated, recordPermissions } from "../assets/record-permissions.js";
import { storeAssets } from "../assets/store-assets.js";
import { audit, ownerOf } from "../audit.js";
import { type Dependencies, inTransaction, type Transaction } from "../dependencies.js";
import { announce, type Change } from "../events.js";
import { notConnected } from "../find-account.js";
import { refusalFor, stateAt } from "../status.js";
import type { Discovery } from "./discover-pages.js";

export interface StoredDiscovery {
  /** The account's grants as they were before the write. */
  before: Grant[];
  isChosen: (assetId: string) => boolean;
}

/** Stores what the account has chosen by now. Returns undefined if a new login or a check has overtaken the listing. */
export function storeDiscovery(
  deps: Dependencies,
  listedWith: Account,
  { found, facts, others }: Discovery,
  version: bigint,
): Promise<StoredDiscovery | undefined> {
  return inTransaction(deps, listedWith, async (tx) => {
    const { accounts, assets } = tx.store;
    const locked = await accounts.lock({ id: listedWith.id });
    if (!locked) throw notConnected();
    if (locked.version !== listedWith.version) return undefined;
    if (locked.state === "REVOKED") throw refusalFor(locked.state);
    if (facts && isOutdated(facts, listedWith, locked)) return undefined;

    const { scopes, targets } = facts ?? {};
    const account = scopes ? await accounts.update(locked, { scopes }) : locked;
    await recordPermissions(tx, account, { formerScopes: locked.scopes, targets });

    const choice = await assets.choiceOf(account.id);
    const isChosen = (assetId: string): boolean => choice?.has(assetId) ?? true;
    const withheldFrom = targets && withholding(targets);
    const pages = found
      .filter(({ pageId }) => isChosen(pageId))
      .map((page) => ({
        ...page,
        withheldScopes: withheldFrom?.({ id: page.pageId, kind: "PAGE", parentId: null }),
      }));
    const before = await storePages(tx, account, pages, version);
    if (others) await storeAssets(tx, account, others, { version, isChosen, withheldFrom });
    if (choice) {
      const reached = new Set([
        ...found.map(({ pageId }) => pageId),
        ...(others?.found ?? []).map(({ id }) => id),
      ]);
      await tx.store.absentAssets.note(account.id, [
        ...[...reached].filter((id) => !choice.has(id)),
        // Only a listing of every kind shows what is out of reach.
        ...(others ? [...choice].filter((id) => !reached.has(id)) : []),
      ]);
    }
    return { before, isChosen };
  });
}

async function storePages(
  tx: Transaction,
  account: Account,
  found: Discovery["found"],
  version: bigint,
): Promise<Grant[]> {
  const { store } = tx;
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
  const completed = news.map((fetched) => ({
    ...fetched,
    expiresAt: knownExpiry(tx, stored.get(fetched.pageId), fetched.token),
    withheldScopes: fetched.withheldScopes ?? stored.get(fetched.pageId)?.withheldScopes,
  }));
  await store.grants.save(account, completed, version, now);
  if (completed.some(({ withheldScopes }) => !withheldScopes)) await forgetTargets(tx, account);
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
