import type { InventoryItem } from "../../store/inventory.js";
import { hasChosen, hasOwnToken, stateAt } from "../../tokens/status.js";
import type { AccountLine, AssetLine, PageLine } from "./format.js";

/** An item's line, without its token. Each field is named, so that no new column slips into the format. */
export function describeItem(
  now: Date,
  { account, grant, asset }: InventoryItem,
): AccountLine | PageLine | AssetLine {
  const owner = { accountId: account.id, userId: account.userId };
  if (grant) {
    return {
      type: "page",
      ...owner,
      pageId: grant.pageId,
      name: grant.name,
      instagramAccountId: grant.instagramAccountId,
      tasks: grant.tasks,
      withheldScopes: grant.withheldScopes,
      state: stateAt(now, grant),
      expiresAt: grant.expiresAt?.toISOString() ?? null,
    };
  }
  if (asset) {
    return {
      type: "asset",
      ...owner,
      assetId: asset.id,
      kind: asset.kind,
      name: asset.name,
      parentId: asset.parentId,
      tasks: asset.tasks,
      withheldScopes: asset.withheldScopes,
    };
  }
  return {
    type: "account",
    ...owner,
    appId: account.appId,
    metaUserId: account.metaUserId,
    kind: account.kind,
    name: account.name,
    username: account.username,
    scopes: account.scopes,
    configId: account.configId,
    choice: hasChosen(account) ? (account.chosenAssetIds ?? "all") : null,
    state: hasOwnToken(account) ? stateAt(now, account) : null,
    expiresAt: account.expiresAt?.toISOString() ?? null,
    expiryIsKnown: account.expiryIsKnown,
  };
}
