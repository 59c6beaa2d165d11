import { attempt, MetaError } from "../../meta-error.js";
import { concernKind } from "../../meta/abilities.js";
import type { HeldAsset } from "../../meta/asset-kinds.js";
import type { FoundAssets, ListingRequest } from "../../meta/kind.js";
import { featureOf, kindOf } from "../../meta/kinds.js";
import type { Account } from "../../store/entities/account.js";
import type { Dependencies } from "../dependencies.js";
import { discoverPages, type Discovery } from "../pages/discover-pages.js";
import { namesCause } from "../watch/evidence.js";

/** The one asset of an account that is one itself, which takes no call to Meta. */
export function ownAssetOf(account: Account): HeldAsset | undefined {
  const { assets: kind } = kindOf(account);
  if (typeof kind !== "string") return undefined;
  return { id: account.metaUserId, kind, name: account.username, parentId: null, tasks: [] };
}

/** Asks Meta for everything that a Facebook token reaches. Stores nothing, and throws only if Meta shows nothing. */
export async function discoverAssets(
  { store }: Dependencies,
  account: Account,
  given: ListingRequest,
): Promise<Discovery> {
  const stored = await store.assets.ofAccount(account.id);
  const suppliedIds = [...((await store.assets.choiceOf(account.id)) ?? [])];

  const inspection = await attempt(given.meta.inspect(given.token));
  if (inspection instanceof MetaError && namesItsCause(inspection)) throw inspection;
  const facts = inspection instanceof MetaError ? undefined : inspection;
  const request = { ...given, scopes: facts?.scopes ?? given.scopes, namesInstagram: true };

  const listing = concernKind(request.scopes, "PAGE")
    ? await attempt(discoverPages(featureOf(account, "pages"), request, inspection))
    : inspection;
  const failure = listing instanceof MetaError ? listing : undefined;
  const pages = "found" in listing ? listing : { found: [], skipped: [], failure, facts };

  const linked = linkedInstagramAccounts(pages);
  // Asked for by id, an account would seem to have left a Page that Meta has only failed to describe.
  const undescribed = new Set(
    pages.found.flatMap(({ page }) => (page.instagramAccountId === undefined ? page.id : [])),
  );
  const settledIds = new Set([
    ...[...pages.found, ...pages.skipped].map(({ pageId }) => pageId),
    ...linked.map(({ id }) => id),
    ...stored
      .filter(({ kind, parentId }) => kind === "INSTAGRAM_ACCOUNT" && parentId !== null)
      .filter(({ parentId }) => pages.failure ?? undescribed.has(parentId ?? ""))
      .map(({ id }) => id),
  ]);
  const { assets: find } = kindOf(account);
  const others: FoundAssets =
    typeof find === "string"
      ? { found: [], goneIds: [], failures: [] }
      : await find({ ...request, targets: facts?.targets, stored, suppliedIds, settledIds });

  const failures = [pages.failure ?? [], others.failures].flat();
  const condemning = failures.find(namesItsCause);
  if (condemning) throw condemning;
  const isEmpty = pages.found.length + others.found.length === 0;
  const fatal = failures.find(({ details }) => details.verdict) ?? failures[0];
  if (isEmpty && fatal && (!facts || fatal.details.verdict)) throw fatal;
  return { ...pages, others: { ...others, found: [...linked, ...others.found] } };
}

function namesItsCause({ details: { verdict } }: MetaError): boolean {
  return verdict !== undefined && namesCause(verdict);
}

function linkedInstagramAccounts({ found }: Discovery): HeldAsset[] {
  const linked = new Map<string, HeldAsset>();
  for (const { page, instagramName: name = null, tasks = [] } of found) {
    const { id: parentId, instagramAccountId: id } = page;
    if (id) linked.set(id, { id, kind: "INSTAGRAM_ACCOUNT", name, parentId, tasks });
  }
  return [...linked.values()];
}
