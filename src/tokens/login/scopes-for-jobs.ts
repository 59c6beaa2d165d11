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

/** The kinds of asset that a platform's logins can reach. */
export function reachableKinds(platform: Platform): AssetKind[] {
  const { isAsset: ownKind } = kindOf({ kind: platform.loginKind });
  return ownKind ? [ownKind] : ALL_ASSET_KINDS.filter((kind) => ASSET_KINDS[kind].listedWith);
}

/** The kinds of asset that these jobs are for. Left open, each job's is the first that has it: a Page, or for ads an ad account. */
export function kindsForJobs(
  platform: Platform,
  { abilities = [], assetKinds }: Jobs,
): AssetKind[] {
  const reachable = reachableKinds(platform);
  if (assetKinds?.some((kind) => !reachable.includes(kind)))
    throw invalidInput(`On ${platform.label}, assetKinds can hold only ${reachable.join(", ")}.`);
  const firsts = abilities.map((ability) => {
    const first = (assetKinds ?? reachable).find((kind) => ASSET_KINDS[kind].jobs[ability]);
    if (first) return first;
    throw invalidInput(`None of this login's kinds of asset has the ability ${ability}.`);
  });
  return [...new Set(assetKinds ?? firsts)];
}

/** The permissions that list these kinds of asset, and that do these jobs on them. */
export function scopesForJobs(platform: Platform, jobs: Jobs): string[] {
  const { isAsset: ownKind } = kindOf({ kind: platform.loginKind });
  const kinds = kindsForJobs(platform, jobs);
  const forJobs = (jobs.abilities ?? []).flatMap((ability) =>
    kinds.flatMap((kind) => {
      const { page, account, itself } = ASSET_KINDS[kind].jobs[ability]?.scopes ?? {};
      return (ownKind ? itself : (page ?? account)) ?? [];
    }),
  );
  return [...(ownKind ? [] : kinds.flatMap(listingScopesOf)), ...forJobs];
}

function listingScopesOf(kind: AssetKind): string[] {
  const { listedWith, parent } = ASSET_KINDS[kind];
  return [...(parent ? listingScopesOf(parent) : []), ...(listedWith?.slice(0, 1) ?? [])];
}
