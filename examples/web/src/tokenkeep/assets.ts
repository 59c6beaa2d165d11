import type { ResultOf } from "gql.tada";
import { graphql } from "./graphql";

/** What is known to be missing for one job on one asset. */
export const CHECK = graphql(`
  fragment Check on MetaAbilityCheck {
    ability
    missingScopes
    missingTasks
  }
`);

/** An asset that is stored for an account, with the health of the token that reaches it. */
export const ACCESS = graphql(
  `
    fragment Access on MetaAssetAccess {
      asset {
        id
        kind
        name
        parentId
      }
      status
      statusReason
      endsAt
      abilities {
        ...Check
      }
    }
  `,
  [CHECK],
);

export type Check = ResultOf<typeof CHECK>;
export type Ability = Check["ability"];
export type Access = ResultOf<typeof ACCESS>;
export type Asset = Access["asset"];
export type AssetKind = Asset["kind"];

/** The kinds in the order in which they are shown, each in the singular. */
export const KINDS: Record<AssetKind, string> = {
  PAGE: "Page",
  INSTAGRAM_ACCOUNT: "Instagram account",
  THREADS_PROFILE: "Threads profile",
  AD_ACCOUNT: "Ad account",
  WHATSAPP_ACCOUNT: "WhatsApp account",
  WHATSAPP_NUMBER: "WhatsApp number",
};

/** Each ability in a person's words. */
export const JOBS: Record<Ability, { verb: string; noun: string }> = {
  PUBLISH: { verb: "publish", noun: "publishing" },
  READ_INSIGHTS: { verb: "read insights", noun: "insights" },
  MESSAGE: { verb: "send messages", noun: "messages" },
  READ_LEADS: { verb: "read leads", noun: "leads" },
  READ_ADS: { verb: "read ad reports", noun: "ad reports" },
  MANAGE_ADS: { verb: "manage ads", noun: "managing ads" },
};

export function works({ status }: Access): boolean {
  return status === "ACTIVE" || status === "EXPIRING";
}

export function nameOf({ id, name }: Asset): string {
  return name ?? id;
}
