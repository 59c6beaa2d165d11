import type { ResultOf } from "gql.tada";
import { graphql } from "./graphql";

export const ACCOUNT_NAME = graphql(`
  fragment AccountName on MetaAccount {
    id
    userId
    name
    username
  }
`);
export type NamedAccount = ResultOf<typeof ACCOUNT_NAME>;

export const ACCOUNT_SUMMARY = graphql(
  `
    fragment AccountSummary on MetaAccount {
      ...AccountName
      kind
      status
      statusReason
      expiresAt
      expiryIsKnown
      renewsItself
      renewalFailingSince
    }
  `,
  [ACCOUNT_NAME],
);
export type AccountSummary = ResultOf<typeof ACCOUNT_SUMMARY>;

/** What decides which link an account can be given. */
export const LINKED_ACCOUNT = graphql(
  `
    fragment LinkedAccount on MetaAccount {
      ...AccountName
      kind
      appId
      metaUserId
      scopes
      configId
    }
  `,
  [ACCOUNT_NAME],
);
export type LinkedAccount = ResultOf<typeof LINKED_ACCOUNT>;

export const ASSET_NAME = graphql(`
  fragment AssetName on MetaAsset {
    id
    kind
    name
  }
`);
export type NamedAsset = ResultOf<typeof ASSET_NAME>;

export const SOME_ASSETS = graphql(
  `
    fragment SomeAssets on MetaSomeAssets {
      count
      assets {
        ...AssetName
      }
    }
  `,
  [ASSET_NAME],
);
export type SomeAssets = ResultOf<typeof SOME_ASSETS>;

export const PROBLEM = graphql(
  `
    fragment Problem on MetaProblem {
      cause
      mender
      statusReason
      abilities
      missingScopes
      missingTasks
      useCase
      endsAt
      refusal {
        graphCode
        graphSubcode
        refusedAt
      }
      concerns {
        ...SomeAssets
      }
    }
  `,
  [SOME_ASSETS],
);
export type Problem = ResultOf<typeof PROBLEM>;

export const ABILITY_CHECK = graphql(`
  fragment AbilityCheck on MetaAbilityCheck {
    ability
    missingScopes
    missingTasks
  }
`);
export type AbilityCheck = ResultOf<typeof ABILITY_CHECK>;

export const PAGING = graphql(`
  fragment Paging on MetaPageInfo {
    hasNextPage
    endCursor
  }
`);
export type Paging = ResultOf<typeof PAGING>;
