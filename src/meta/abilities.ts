import {
  type Ability,
  ALL_ASSET_KINDS,
  type Asset,
  ASSET_KINDS,
  type AssetKind,
  entriesOf,
  type Route,
} from "./asset-kinds.js";
import type { ScopeTargets } from "./tokens.js";

/** All that is known of what one account may do on one asset. Empty `scopes` or `tasks` are unknown ones. */
export interface Rights {
  kind: AssetKind;
  route: Route;
  scopes: string[];
  /** Those whose targets leave this asset out. */
  withheldScopes: string[];
  tasks: string[];
  /** Why the token is dead, if it is. */
  statusReason?: string | null;
}

export interface AbilityCheck {
  ability: Ability;
  missingScopes: string[];
  missingTasks: string[];
}

/** What an account is expected to have, besides the permissions that it holds. */
export interface Wants {
  scopes: string[];
  /** Jobs, and the kinds of asset that they are for. */
  abilities?: Ability[] | null;
  assetKinds?: AssetKind[] | null;
}

/** A job that a call means, and the kind of asset whose edge shows that. */
export interface Purpose {
  ability: Ability;
  kind: AssetKind;
}

/** What is known to be missing for each job of the asset's kind. `IS_ABLE` is its twin in SQL. */
export function checkAbilities(rights: Rights): AbilityCheck[] {
  const { scopes, withheldScopes, tasks } = rights;
  // Meta then leaves the Page out of every target, which no login can mend.
  const hasLostRole = rights.statusReason === "ROLE_LOST";
  const has = (scope: string): boolean =>
    scopes.length === 0 ||
    (scopes.includes(scope) && (hasLostRole || !withheldScopes.includes(scope)));
  return entriesOf(ASSET_KINDS[rights.kind].jobs).map(([ability, job]) => {
    const needed = job.widerScope && has(job.widerScope) ? [] : job.scopes[rights.route];
    const hasTask = tasks.length === 0 || job.tasks?.some((task) => tasks.includes(task));
    return {
      ability,
      missingScopes: needed?.filter((scope) => !has(scope)) ?? [],
      missingTasks: hasTask && !hasLostRole ? [] : (job.tasks?.slice(0, 1) ?? []),
    };
  });
}

/** The checks of the jobs that matter: those named, and those that the held and the wanted permissions are enough for. */
export function wantedOf(
  checks: AbilityCheck[],
  { kind, scopes: held }: Pick<Rights, "kind" | "scopes">,
  { scopes, abilities, assetKinds }: Wants,
): AbilityCheck[] {
  const named = assetKinds?.includes(kind) ? abilities : undefined;
  return checks.filter(
    ({ ability, missingScopes }) =>
      Boolean(named?.includes(ability)) ||
      missingScopes.every((scope) => held.includes(scope) || scopes.includes(scope)),
  );
}

/** Gives the function that tells which permissions have targets that leave an asset out. */
export function withholding(targets: ScopeTargets): (asset: Omit<Asset, "name">) => string[] {
  const sets = Object.entries(targets).map(([scope, ids]) => ({ scope, ids: new Set(ids) }));
  return ({ id, kind, parentId }) => {
    const { targetedBy, parent } = ASSET_KINDS[kind];
    const ofParent = parent && parentId ? ASSET_KINDS[parent].targetedBy : undefined;
    return sets
      .filter(({ scope }) => [targetedBy, ofParent].some((pattern) => pattern?.test(scope)))
      .filter(({ ids }) => !ids.has(id.replace("act_", "")) && !ids.has(parentId ?? ""))
      .map(({ scope }) => scope)
      .sort();
  };
}

/** Whether any of these permissions is one for this kind of asset. */
export function concernKind(scopes: string[], kind: AssetKind): boolean {
  return scopes.some((scope) => ASSET_KINDS[kind].targetedBy?.test(scope));
}

/** Whether Meta lists this kind of asset to a token with these permissions. */
export function mayList(scopes: string[], kind: AssetKind): boolean {
  return scopes.some((scope) => ASSET_KINDS[kind].listedWith?.includes(scope));
}

/** The job of a call that is made for an asset, if its edge shows one. An id shows only an ad account's kind. */
export function purposeOfCall(
  assetId: string,
  method: string,
  edge: string,
  kinds = ALL_ASSET_KINDS,
): Purpose | undefined {
  for (const kind of kinds) {
    if ((kind === "AD_ACCOUNT") !== assetId.startsWith("act_")) continue;
    const group = ASSET_KINDS[kind].calls.find(({ edges }) => edges.includes(edge));
    const ability = method === "GET" ? group?.read : group?.write;
    if (group) return ability && { ability, kind };
  }
  return undefined;
}

/** An Instagram account behind a Page needs that Page's permissions, whichever token is used. `accessOf` is its twin in SQL. */
export function routeOf({ kind, parentId }: Pick<Asset, "kind" | "parentId">): Route {
  return kind === "PAGE" || (kind === "INSTAGRAM_ACCOUNT" && parentId !== null)
    ? "page"
    : "account";
}
