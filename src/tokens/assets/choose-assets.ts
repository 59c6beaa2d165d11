import { attempt, MetaError } from "../../meta-error.js";
import { isPassing } from "../../meta/failures.js";
import type { Account } from "../../store/entities/account.js";
import { audit, ownerOf } from "../audit.js";
import { type Dependencies, inTransaction, type Transaction } from "../dependencies.js";
import { announce, type Change } from "../events.js";
import { type AccountChoice, findAccount, notConnected } from "../find-account.js";
import { checkAssetId, invalidInput } from "../input.js";
import { syncAssets } from "./sync-assets.js";

const MAX_CHOSEN = 10_000;

/**
 * Makes these assets the account's, or all that it reaches. The others go first, without Meta, so that
 * neither an outage nor a dead token keeps a Page from being removed. If `beforeCommit` throws, nothing changes.
 */
export async function chooseAssets(
  deps: Dependencies,
  choice: AccountChoice,
  assetIds: string[] | undefined,
  beforeCommit?: (tx: Transaction) => Promise<void>,
): Promise<{ accountId: string; complete: boolean }> {
  if (assetIds && assetIds.length > MAX_CHOSEN)
    throw invalidInput(`assetIds takes at most ${MAX_CHOSEN} ids. Leave it out to choose all.`);
  const ids = assetIds && new Set(assetIds.map((id) => checkAssetId("assetIds", id)));
  const found = await findAccount(deps.store, choice);
  const { account, keptCount } = await inTransaction(deps, found, async (tx) => {
    const stored = await storeChoice(tx, found.id, ids);
    await beforeCommit?.(tx);
    return stored;
  });

  const synced = await attempt(syncAssets(deps, account));
  const failures = synced instanceof MetaError ? [synced] : synced.failures;
  if (failures.some(isPassing)) await deps.store.jobs.forAccounts("sync_pages", [account.id]);
  if (synced instanceof MetaError && keptCount !== ids?.size)
    throw synced.with({}, `The choice is stored, but no asset could be added. ${synced.message}`);
  return { accountId: account.id, complete: failures.length === 0 };
}

/** Keeps a locked account from gaining any asset that it never had, until it chooses again. */
export async function holdChoice({ store }: Transaction, account: Account): Promise<void> {
  if (await store.assets.choiceOf(account.id)) return;
  const stored = await store.permissions.withheldOf(account.id);
  const lostIds = await store.absentAssets.lostIds(account.id);
  await store.assets.setChoice(account.id, new Set([...stored.map(({ id }) => id), ...lostIds]));
  await store.accounts.update(account, { assetsVersion: String(await store.nextVersion()) });
}

/** Stores a choice, and removes what it leaves out. It adds nothing. */
export async function storeChoice(
  tx: Transaction,
  accountId: string,
  ids: Set<string> | undefined,
): Promise<{ account: Account; keptCount: number }> {
  const { accounts, assets, grants, pages } = tx.store;
  const locked = await accounts.lock({ id: accountId });
  if (!locked) throw notConnected();
  await assets.setChoice(accountId, ids);
  const assetsVersion = String(await tx.store.nextVersion());
  const account = await accounts.update(locked, { assetsVersion });
  await audit(tx, [{ action: "assets.chosen", ...ownerOf(account) }]);

  const [allGrants, allAssets] = [
    await grants.ofAccount(accountId),
    await assets.ofAccount(accountId),
  ];
  const leftGrants = allGrants.filter(({ pageId }) => ids?.has(pageId) === false);
  const leftAssets = allAssets.filter(({ id }) => ids?.has(id) === false);
  const reason = "not_chosen";
  await announce(tx, account, [
    ...leftGrants
      .filter(({ state }) => state === "LIVE")
      .map(({ pageId, ...stored }): Change => {
        const grant = { ...stored, statusChangedAt: tx.clock() };
        return { type: "page.lost", pageId, status: "REVOKED", grant, reason };
      }),
    ...leftAssets.map((asset): Change => ({ type: "asset.lost", asset, reason })),
  ]);
  const pageIds = leftGrants.map(({ pageId }) => pageId);
  await grants.remove(accountId, pageIds);
  await pages.removeUngranted(pageIds);
  await assets.remove(
    accountId,
    leftAssets.map(({ id }) => id),
  );
  await tx.store.absentAssets.keepToChoice(accountId, ids);
  await tx.store.absentAssets.note(accountId, [...pageIds, ...leftAssets.map(({ id }) => id)]);
  const keptCount = allGrants.length + allAssets.length - leftGrants.length - leftAssets.length;
  return { account, keptCount };
}
