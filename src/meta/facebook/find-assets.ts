import type { MetaError } from "../../meta-error.js";
import { concernKind, mayList } from "../abilities.js";
import { isPassing } from "../failures.js";
import type { AssetRequest, FoundAssets } from "../kind.js";
import { AssetSearch, type Description } from "./asset-search.js";

const ADS: Description = { kind: "AD_ACCOUNT", fields: "id,name,user_tasks" };
const WHATSAPP: Description = {
  kind: "WHATSAPP_ACCOUNT",
  fields: "id,name",
  ownEdge: "phone_numbers",
};
const NUMBER: Description = { kind: "WHATSAPP_NUMBER", fields: "id,display_phone_number" };
const INSTAGRAM: Description = {
  kind: "INSTAGRAM_ACCOUNT",
  fields: "id,username",
  ownField: "media_count",
};

/** The edges of `/me` that differ between a person and a system user. */
export interface AssetEdges {
  adAccounts: string;
  /** Unified Login's accounts, which need no Page. */
  instagramAccounts?: string;
}

/** Finds what a Facebook token reaches besides Pages and the Instagram accounts behind them. */
export async function findAssets(request: AssetRequest, edges: AssetEdges): Promise<FoundAssets> {
  const { scopes, areScopesFresh, areLinksKnown } = request;
  const search = new AssetSearch(request);
  for (const { kind } of [ADS, WHATSAPP, INSTAGRAM]) {
    if (areScopesFresh && !concernKind(scopes, kind))
      search.giveUp(kind === WHATSAPP.kind ? [kind, NUMBER.kind] : [kind]);
  }
  const asked = [ADS, WHATSAPP, INSTAGRAM].filter(({ kind }) => mayList(scopes, kind));

  if (asked.includes(ADS)) await findKind(search, ADS, edges.adAccounts);
  const withNumbers = new Set<string>();
  if (asked.includes(WHATSAPP)) {
    const wouldBeListed = await findKind(search, WHATSAPP, "assigned_whatsapp_business_accounts");
    const accountIds = new Set(search.foundIds(WHATSAPP.kind));
    await listNumbers(search, [...accountIds], withNumbers);
    await search.askForUnlisted(NUMBER, ({ parentId }) => {
      const id = parentId ?? "";
      return accountIds.has(id) ? withNumbers.has(id) : wouldBeListed(id);
    });
  }
  if (asked.includes(INSTAGRAM)) {
    // Asked for by id, an account would seem to have no Page where Meta has only failed to name it.
    if (areLinksKnown) await findKind(search, INSTAGRAM, edges.instagramAccounts);
    else if (edges.instagramAccounts)
      search.note(await search.list(INSTAGRAM, `/me/${edges.instagramAccounts}`));
  }

  const unknownIds = search.unknownIds();
  for (const description of asked) {
    if (description !== INSTAGRAM || areLinksKnown) await search.confirm(description, unknownIds);
    if (description !== WHATSAPP) continue;
    const confirmed = search.foundIds(WHATSAPP.kind).filter((id) => unknownIds.includes(id));
    await listNumbers(search, confirmed, withNumbers);
  }
  return search.result;
}

/** Returns the test of whether Meta would have shown an asset of this kind, if the token still reached it. */
async function findKind(
  search: AssetSearch,
  description: Description,
  edge: string | undefined,
): Promise<(id: string) => boolean> {
  const { kind } = description;
  const failure = edge === undefined ? undefined : await search.list(description, `/me/${edge}`);
  // Embedded Signup's tokens may lack the edge. The targets of their permissions are then the list.
  const targetIds = failure && isRefusal(failure) ? search.targetIds(kind) : undefined;
  const wouldBeListed = (id: string): boolean => (targetIds ? !targetIds.has(id) : !failure);
  // What is still behind a Page is listed there, and not on this edge.
  if (!failure || !isPassing(failure))
    await search.askForUnlisted(description, ({ id, parentId }) => !parentId && wouldBeListed(id));
  if (!targetIds || search.foundIds(kind).length < targetIds.size) search.note(failure);
  return wouldBeListed;
}

/** Adds to `whole` each WhatsApp account whose list it has read to the end. */
function listNumbers(search: AssetSearch, accountIds: string[], whole: Set<string>): Promise<void> {
  return search.forEach(accountIds, async (id) => {
    const failure = await search.list(NUMBER, `/${id}/phone_numbers`, id);
    if (!failure) whole.add(id);
    return failure;
  });
}

function isRefusal({ code, details }: MetaError): boolean {
  return code === "PERMISSION_MISSING" || details.remedy === "inspect-token";
}
