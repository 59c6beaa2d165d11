import type { Ability, AssetKind } from "./assets";

const LAST_LOGIN_KEY = "tokenkeep.lastLogin";

/** What a login is for. The gateway turns it into Meta's permissions. */
export interface Jobs {
  abilities: Ability[];
  assetKinds: AssetKind[];
}

/** Where a person logs in. */
export interface Platform {
  name: "Facebook" | "Instagram";
  /** Absent for the gateway's Facebook app. */
  appId?: string;
  /** What a plain login asks for. The rest is asked for when the person wants it. */
  jobs: Jobs;
}

export const FACEBOOK: Platform = {
  name: "Facebook",
  jobs: { abilities: ["PUBLISH"], assetKinds: ["PAGE", "INSTAGRAM_ACCOUNT", "AD_ACCOUNT"] },
};

export function instagramApp(appId: string): Platform {
  return { name: "Instagram", appId, jobs: { abilities: [], assetKinds: ["INSTAGRAM_ACCOUNT"] } };
}

/** A login leaves the page, and its failure must still offer the same platform again. */
export function rememberLoginAt({ name }: Platform): void {
  sessionStorage.setItem(LAST_LOGIN_KEY, name);
}

export function wasLastLoginAt({ name }: Platform): boolean {
  return sessionStorage.getItem(LAST_LOGIN_KEY) === name;
}
