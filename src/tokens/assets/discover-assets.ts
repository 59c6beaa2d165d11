import { attempt, MetaError } from "../../meta-error.js";
import { concernKind } from "../../meta/abilities.js";
import type { Asset, HeldAsset } from "../../meta/asset-kinds.js";
import type { ListingRequest } from "../../meta/kind.js";
import { featureOf, kindOf } from "../../meta/kinds.js";
import type { TokenFacts } from "../../meta/tokens.js";
import type { Account } from "../../store/entities/account.js";
import type { Dependencies } from "../dependencies.js";
import { discoverPages, type Discovery, failuresOf } from "../pages/discover-pages.js";
import { mayStillWork } from "../status.js";
import { namesCause } from "../watch/evidence.js";

/** The one asset of an account that is one itself, which takes no call to Meta. */
export function ownAssetOf(account: Account): HeldAsset | undefined {
  const { isAsset: kind } = kindOf(account);
  return (
    kind && { id: account.metaUserId, kind, name: account.username, parentId: null, tasks: [] }
  );
}

/** Asks Meta for everything that a Facebook token reaches. Stores nothing, and throws only if the token seems dead or Meta shows nothing. */
export async function discoverAssets(
  deps: Dependencies,
  account: Account,
  given: ListingRequest,
): Promise<Discovery> {
  const inspection = await attempt(given.meta.inspect(given.token));
  if (inspection instanceof MetaError && provesDeath(inspection)) throw inspection;
  const facts = inspection instanceof MetaError ? undefined : inspection;
  const request = { ...given, scopes: facts?.scopes ?? given.scopes, namesInstagram: true };

  const pages = await discoverPagesIfAllowed(account, request, inspection);
  const linked = linkedInstagramAccounts(pages);
  const pageIds = [...pages.found, ...pages.skipped].map(({ pageId }) => pageId);
  const others = await featureOf(
    account,
    "assets",
  )({
    ...request,
    areScopesFresh: facts?.scopes !== undefined,
    targets: facts?.targets,
    stored: await storedAssets(deps, account, pages),
    suppliedIds: [...((await deps.store.assets.choiceOf(account.id)) ?? [])],
    settledIds: new Set([...pageIds, ...linked.map(({ id }) => id)]),
    areLinksKnown: !pages.failure && !pages.instagramFailure,
  });

  const discovery = { ...pages, others: { ...others, found: [...linked, ...others.found] } };
  const failures = failuresOf(discovery);
  const showsNothing = pages.found.length + others.found.length === 0;
  const refusal =
    failures.find(({ details }) => details.verdict) ?? (facts ? undefined : failures[0]);
  const fatal = failures.find(provesDeath) ?? (showsNothing ? refusal : undefined);
  if (fatal) throw fatal;
  return discovery;
}

function provesDeath({ details: { verdict } }: MetaError): boolean {
  return verdict !== undefined && namesCause(verdict);
}

/** A failure is returned with the rest, so that the other kinds can still be found. */
async function discoverPagesIfAllowed(
  account: Account,
  request: ListingRequest,
  inspection: TokenFacts | MetaError,
): Promise<Discovery> {
  const none: Discovery =
    inspection instanceof MetaError
      ? { found: [], skipped: [], failure: inspection, facts: undefined }
      : { found: [], skipped: [], failure: undefined, facts: inspection };
  if (!concernKind(request.scopes, "PAGE")) return none;
  const pages = await attempt(discoverPages(featureOf(account, "pages"), request, inspection));
  return pages instanceof MetaError ? { ...none, failure: pages } : pages;
}

function linkedInstagramAccounts({ found }: Discovery): HeldAsset[] {
  const linked = new Map<string, HeldAsset>();
  for (const { page, instagramName: name = null, tasks = [] } of found) {
    const { id: parentId, instagramAccountId: id } = page;
    if (id) linked.set(id, { id, kind: "INSTAGRAM_ACCOUNT", name, parentId, tasks });
  }
  return [...linked.values()];
}

/** An Instagram account stays behind its Page until Meta describes that Page without it, or the Page is lost. */
async function storedAssets(
  { store }: Dependencies,
  { id }: Account,
  { found, skipped, failure }: Discovery,
): Promise<Asset[]> {
  const stored = await store.assets.ofAccount(id);
  const grants = await store.grants.ofPages(
    id,
    stored.flatMap(({ parentId }) => parentId ?? []),
  );
  const idsOf = (pages: { pageId: string }[]): Set<string | null> =>
    new Set(pages.map(({ pageId }) => pageId));
  const described = idsOf(found.filter(({ page }) => page.instagramAccountId !== undefined));
  const granted = idsOf(grants);
  const reached = idsOf([
    ...found,
    ...skipped.filter(({ pageId }) => !granted.has(pageId)),
    ...grants.filter(({ state }) => mayStillWork(state)),
  ]);
  const hasLeft = ({ kind, parentId }: Asset): boolean =>
    kind === "INSTAGRAM_ACCOUNT" &&
    (described.has(parentId) || (!failure && !reached.has(parentId)));
  return stored.map((asset) => (hasLeft(asset) ? { ...asset, parentId: null } : asset));
}
