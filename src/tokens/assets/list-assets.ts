import { type AbilityCheck, checkAbilities, routeOf, withholding } from "../../meta/abilities.js";
import { type Asset, byId, type HeldAsset, type Route } from "../../meta/asset-kinds.js";
import type { Account } from "../../store/entities/account.js";
import type { Dependencies } from "../dependencies.js";
import { type AccountChoice, findAccount } from "../find-account.js";
import { type Discovery, failuresOf } from "../pages/discover-pages.js";
import { inTurn } from "../pages/listing-turn.js";
import { SharedRuns } from "../shared-runs.js";
import { hasChosen, mayStillWork, refusalFor, stateAt } from "../status.js";
import { discoverAssets, ownAssetOf } from "./discover-assets.js";

export interface OfferedAsset extends Asset {
  isChosen: boolean;
  abilities: AbilityCheck[];
}

export interface Offer<Item = OfferedAsset> {
  assets: Item[];
  complete: boolean;
}

type Reachable = Omit<OfferedAsset, "isChosen">;

const listings = new SharedRuns<Offer<Reachable>>();

/**
 * All that an account's token reaches now, in the order of the ids. Nothing of it is stored. Callers share
 * one listing, and each waits for `makeRoom` before it gets its own copy.
 */
export async function listAssets(
  deps: Dependencies,
  choice: AccountChoice,
  makeRoom?: (assetCount: number) => Promise<void>,
): Promise<Offer> {
  const account = await findAccount(deps.store, choice);
  const { assets, complete } = await listings.join(deps, `${account.id} ${account.version}`, () =>
    findReachable(deps, account),
  );
  await makeRoom?.(assets.length);
  // Until an account chooses, it has the Pages that were fetched for it.
  const chosen = hasChosen(account)
    ? await deps.store.assets.choiceOf(account.id)
    : new Set((await deps.store.grants.ofAccount(account.id)).map(({ pageId }) => pageId));
  return {
    assets: assets.map((asset) => ({ ...asset, isChosen: chosen?.has(asset.id) ?? true })),
    complete,
  };
}

async function findReachable(deps: Dependencies, account: Account): Promise<Offer<Reachable>> {
  const own = ownAssetOf(account);
  if (own) {
    const state = stateAt(deps.clock(), account);
    if (!mayStillWork(state)) throw refusalFor(state, account);
    return { assets: [describe(own, "itself", account.scopes, [])], complete: true };
  }

  const discovery = await inTurn(deps, account, (list) =>
    list(account, (listed, request) => discoverAssets(deps, listed, request)),
  );
  const { facts, others } = discovery;
  const held = [...pagesOf(discovery), ...(others?.found ?? [])];
  const [cause] = failuresOf(discovery);
  if (cause && held.length === 0) throw cause;

  const withheldFrom = withholding(facts?.targets ?? {});
  const scopes = facts?.scopes ?? account.scopes;
  const assets = held.map((asset) => describe(asset, routeOf(asset), scopes, withheldFrom(asset)));
  return { assets: assets.sort(byId), complete: !cause };
}

function pagesOf({ found }: Discovery): HeldAsset[] {
  return found.map(({ page: { id, name }, tasks = [] }) => ({
    id,
    kind: "PAGE",
    name,
    parentId: null,
    tasks,
  }));
}

function describe(
  { tasks, ...asset }: HeldAsset,
  route: Route,
  scopes: string[],
  withheldScopes: string[],
): Reachable {
  const abilities = checkAbilities({ kind: asset.kind, route, scopes, withheldScopes, tasks });
  return { ...asset, abilities };
}
