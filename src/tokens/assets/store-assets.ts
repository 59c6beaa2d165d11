import type { Asset } from "../../meta/asset-kinds.js";
import type { FoundAssets } from "../../meta/kind.js";
import type { Account } from "../../store/entities/account.js";
import type { Transaction } from "../dependencies.js";
import { announce, type Change } from "../events.js";
import { forgetTargets } from "./record-permissions.js";

interface Circumstances {
  /** Drawn before Meta was asked. */
  version: bigint;
  isChosen: (assetId: string) => boolean;
  /** Absent if the targets of the account's permissions could not be read. */
  withheldFrom?: (asset: Asset) => string[];
}

/** Brings a locked account's other assets up to date, unless a later choice or listing has done so. */
export async function storeAssets(
  tx: Transaction,
  account: Account,
  { found, goneIds }: FoundAssets,
  { version, isChosen, withheldFrom }: Circumstances,
): Promise<void> {
  const { absentAssets, accounts, assets } = tx.store;
  if (account.assetsVersion === null || BigInt(account.assetsVersion) > version) return;
  await accounts.update(account, { assetsVersion: String(version) });

  const stored = new Map((await assets.ofAccount(account.id)).map((asset) => [asset.id, asset]));
  const chosen = found.filter(({ id }) => isChosen(id));
  await assets.save(
    account.id,
    chosen.map((asset) => ({ ...asset, withheldScopes: withheldFrom?.(asset) })),
  );
  const added = chosen.filter(({ id }) => !stored.has(id));
  if (added.length > 0 && !withheldFrom) await forgetTargets(tx, account);
  await assets.remove(account.id, goneIds);
  const lost = goneIds.flatMap((id) => stored.get(id) ?? []);
  await absentAssets.noteLost(account.id, lost);
  await absentAssets.forget(
    account.id,
    added.map(({ id }) => id),
  );
  await announce(tx, account, [
    ...added.map((asset): Change => ({ type: "asset.granted", asset })),
    ...lost.map((asset): Change => ({ type: "asset.lost", asset, reason: "out_of_reach" })),
  ]);
}
