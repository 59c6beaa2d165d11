import type { MetaError } from "../../meta-error.js";
import { isPassing } from "../failures.js";
import type { AssetRequest, FoundAssets } from "../kind.js";
import { AssetSearch, type Description } from "./asset-search.js";

const AD_ACCOUNT: Description = {
  kind: "AD_ACCOUNT",
  fields: "id,name,user_tasks",
  proof: { field: "account_id" },
};
const WHATSAPP_ACCOUNT: Description = {
  kind: "WHATSAPP_ACCOUNT",
  fields: "id,name",
  proof: { edge: "phone_numbers" },
};
const WHATSAPP_NUMBER: Description = { kind: "WHATSAPP_NUMBER", fields: "id,display_phone_number" };
const INSTAGRAM_ACCOUNT: Description = {
  kind: "INSTAGRAM_ACCOUNT",
  fields: "id,username",
  proof: { field: "media_count" },
};

/** The edges of `/me` that differ between a person and a system user. */
export interface AssetEdges {
  adAccounts: string;
  /** Unified Login's accounts, which need no Page. */
  instagramAccounts?: string;
}

/** Finds what a Facebook token reaches besides Pages and the Instagram accounts behind them. */
export async function findAssets(request: AssetRequest, edges: AssetEdges): Promise<FoundAssets> {
  const search = new AssetSearch(request);
  if (search.mayAskFor("AD_ACCOUNT", "ads_management"))
    await findKind(search, AD_ACCOUNT, edges.adAccounts);

  if (search.mayAskFor("WHATSAPP_ACCOUNT")) {
    const hasAll = await findKind(search, WHATSAPP_ACCOUNT, "assigned_whatsapp_business_accounts");
    const hasNumbers = await search.forEach(search.foundIds("WHATSAPP_ACCOUNT"), (id) =>
      search.list(WHATSAPP_NUMBER, `/${id}/phone_numbers`, id),
    );
    await search.askForUnlisted(WHATSAPP_NUMBER, { isListWhole: hasAll && hasNumbers });
  }

  if (search.mayAskFor("INSTAGRAM_ACCOUNT"))
    await findKind(search, INSTAGRAM_ACCOUNT, edges.instagramAccounts);
  return search.result;
}

/** Returns whether the kind's list was whole. */
async function findKind(
  search: AssetSearch,
  description: Description,
  edge: string | undefined,
): Promise<boolean> {
  let failure = edge === undefined ? undefined : await search.list(description, `/me/${edge}`);
  // Embedded Signup's tokens may lack the edge, and name their accounts as targets instead.
  if (failure && isRefusal(failure) && search.targetIds(description.kind).length > 0)
    failure = undefined;
  search.note(failure);
  if (!failure || !isPassing(failure))
    await search.askForUnlisted(description, { isListWhole: !failure });
  return !failure;
}

function isRefusal({ code, details }: MetaError): boolean {
  return code === "PERMISSION_MISSING" || details.remedy === "inspect-token";
}
