import type { Ability, AssetKind } from "./assets";

/** What a login is for. The gateway turns it into Meta's permissions. */
export interface Jobs {
  abilities: Ability[];
  assetKinds: AssetKind[];
}

/** Where a person logs in. */
export interface Platform {
  name: "Facebook" | "Instagram";
  /** The kind of account that a login here stores. */
  kind: "FACEBOOK_USER" | "INSTAGRAM";
  /** Absent for the gateway's Facebook app. */
  appId?: string;
  /** What a plain login asks for. The rest is asked for when the person wants it. */
  jobs: Jobs;
}

export const FACEBOOK: Platform = {
  name: "Facebook",
  kind: "FACEBOOK_USER",
  jobs: { abilities: ["PUBLISH"], assetKinds: ["PAGE", "INSTAGRAM_ACCOUNT", "AD_ACCOUNT"] },
};

export function instagramApp(appId: string): Platform {
  return {
    name: "Instagram",
    kind: "INSTAGRAM",
    appId,
    jobs: { abilities: [], assetKinds: ["INSTAGRAM_ACCOUNT"] },
  };
}

/** What a login is to mend. */
export interface Wish {
  jobs?: Jobs;
  /** The permissions as the gateway has named them, for an error without jobs and for Meta's SDK. */
  missingScopes?: string[];
}

/** Where to log in, as whom, and what for. */
export interface LoginTarget extends Wish {
  platform: Platform;
  /** Absent for a first connection. */
  accountId?: string;
}
