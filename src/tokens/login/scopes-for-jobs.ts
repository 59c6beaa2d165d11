import {
  type Ability,
  ALL_ASSET_KINDS,
  ASSET_KINDS,
  type AssetKind,
} from "../../meta/asset-kinds.js";
import type { Platform } from "../../meta/kind.js";
import { kindOf } from "../../meta/kinds.js";
import { invalidInput } from "../input.js";

/** What a login is for, in place of Meta's names for permissions. */
export interface Jobs {
  abilities?: Ability[];
  assetKinds?: AssetKind[];
}

/** The permissions that list these kinds of asset, and that do these jobs on them. */
export function scopesForJobs(platform: Platform, { abilities = [], assetKinds }: Jobs): string[] {
  const { isAsset: ownKind } = kindOf({ kind: platform.loginKind });
  const reachable = ownKind
    ? [ownKind]
    : ALL_ASSET_KINDS.filter((kind) => ASSET_KINDS[kind].listedWith);
  if (assetKinds?.some((kind) => !reachable.includes(kind)))
    throw invalidInput(`On ${platform.label}, assetKinds can hold only ${reachable.join(", ")}.`);

  const scopesOf = (kind: AssetKind, ability: Ability): string[] => {
    const { page, account, itself } = ASSET_KINDS[kind].jobs[ability]?.scopes ?? {};
    return (ownKind ? itself : (page ?? account)) ?? [];
  };
  const kinds = new Set(assetKinds);
  const forJobs = abilities.flatMap((ability) => {
    const able = (assetKinds ?? reachable).filter((kind) => scopesOf(kind, ability).length > 0);
    if (able.length === 0)
      throw invalidInput(`None of this login's kinds of asset has the ability ${ability}.`);
    // Left open, the kind is the first that has the job: a Page, or for ads an ad account.
    return able.slice(0, assetKinds ? undefined : 1).flatMap((kind) => {
      kinds.add(kind);
      return scopesOf(kind, ability);
    });
  });
  const forListing = ownKind ? [] : [...kinds].flatMap(listingScopesOf);
  return [...forListing, ...forJobs];
}

function listingScopesOf(kind: AssetKind): string[] {
  const { listedWith, parent } = ASSET_KINDS[kind];
  return [...(parent ? listingScopesOf(parent) : []), ...(listedWith?.slice(0, 1) ?? [])];
}
