import { attempt, MetaError } from "../../meta-error.js";
import { withholding } from "../../meta/abilities.js";
import type { Asset, HeldAsset } from "../../meta/asset-kinds.js";
import { isPassing } from "../../meta/failures.js";
import type { Account } from "../../store/entities/account.js";
import { discoverAssets, ownAssetOf } from "../assets/discover-assets.js";
import { storeAssets } from "../assets/store-assets.js";
import { type Dependencies, inTransaction } from "../dependencies.js";
import { notConnected } from "../find-account.js";
import { failuresOf } from "../pages/discover-pages.js";
import { inTurn } from "../pages/listing-turn.js";

export interface ExportedAsset extends HeldAsset {
  withheldScopes: string[];
}

/** Stores those of the exported assets that Meta still shows, and no others. Returns why some may be missing. */
export async function restoreAssets(
  deps: Dependencies,
  account: Account,
  exported: ExportedAsset[],
): Promise<MetaError | undefined> {
  const version = await deps.store.nextVersion();
  const own = ownAssetOf(account);
  const known = own ? [own] : await behindPages(deps, account, exported);
  const listing =
    own || known.length === exported.length
      ? undefined
      : await attempt(
          inTurn(deps, account, (list) =>
            list(account, (listed, request) => discoverAssets(deps, listed, request)),
          ),
        );
  const discovery = listing instanceof MetaError ? undefined : listing;
  const failures = listing instanceof MetaError ? [listing] : listing ? failuresOf(listing) : [];

  const wanted = new Map(exported.map((asset) => [asset.id, asset]));
  const found = new Map([...known, ...(discovery?.others?.found ?? [])].map((a) => [a.id, a]));
  const targets = discovery?.facts?.targets;
  const withheldFrom = targets
    ? withholding(targets)
    : ({ id }: Asset): string[] => wanted.get(id)?.withheldScopes ?? [];
  await inTransaction(deps, account, async (tx) => {
    const locked = await tx.store.accounts.lock({ id: account.id });
    if (!locked) throw notConnected();
    const choice = await tx.store.assets.choiceOf(account.id);
    const isChosen = (id: string): boolean => wanted.has(id) && (choice?.has(id) ?? true);
    const assets = { found: [...found.values()], goneIds: [], failures };
    await storeAssets(tx, locked, assets, { version, isChosen, withheldFrom });
  });
  return failures.find(isPassing) ?? failures[0];
}

/** The Instagram accounts that Meta has named for the account's stored Pages. */
async function behindPages(
  { store }: Dependencies,
  account: Account,
  exported: ExportedAsset[],
): Promise<HeldAsset[]> {
  const parentIds = exported.flatMap(({ parentId }) => parentId ?? []);
  const grants = await store.grants.ofPages(account.id, parentIds);
  const pageOf = new Map(grants.map((grant) => [grant.instagramAccountId, grant.pageId]));
  return exported.filter(
    ({ id, kind, parentId }) => kind === "INSTAGRAM_ACCOUNT" && pageOf.get(id) === parentId,
  );
}
