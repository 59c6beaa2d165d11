import type { ApolloClient, OperationVariables, TypedDocumentNode } from "@apollo/client";
import type { ResultOf } from "gql.tada";
import { CHECK } from "./assets";
import { graphql } from "./graphql";

const FAILURE = graphql(`
  fragment Failure on MetaError {
    __typename
    code
    action
    message
    missingScopes
    retryAt
  }
`);

/** An expected failure. */
export type MetaError = ResultOf<typeof FAILURE>;

/** Gets the address of Facebook's login dialog. */
export const BEGIN_LOGIN = graphql(
  `
    mutation BeginLogin(
      $redirectUri: String!
      $appId: ID
      $abilities: [MetaAbility!]
      $assetKinds: [MetaAssetKind!]
      $scopes: [String!]
    ) {
      result: beginLogin(
        input: {
          redirectUri: $redirectUri
          appId: $appId
          abilities: $abilities
          assetKinds: $assetKinds
          scopes: $scopes
        }
      ) {
        __typename
        ... on BeginLoginPayload {
          url
        }
        ...Failure
      }
    }
  `,
  [FAILURE],
);

/** Connects the account with what the dialog sent back. */
export const COMPLETE_LOGIN = graphql(
  `
    mutation CompleteLogin($state: String!, $code: String, $error: String) {
      result: completeLogin(input: { state: $state, code: $code, error: $error }) {
        __typename
        ... on ExchangeTokenPayload {
          account {
            id
            pages(first: 1) {
              nodes {
                status
              }
            }
          }
        }
        ...Failure
      }
    }
  `,
  [FAILURE],
);

/** Stores a long-lived token for the one from Facebook Login. */
export const EXCHANGE_TOKEN = graphql(
  `
    mutation ExchangeToken($accessToken: String!) {
      result: exchangeToken(input: { accessToken: $accessToken }) {
        __typename
        ... on ExchangeTokenPayload {
          account {
            id
          }
        }
        ...Failure
      }
    }
  `,
  [FAILURE],
);

/** Makes a code for one device. MetaError has a `code` too, hence the alias. */
export const GENERATE_CLIENT_CODE = graphql(
  `
    mutation GenerateClientCode($accountId: ID!, $deviceId: String!) {
      result: generateClientCode(input: { accountId: $accountId, deviceId: $deviceId }) {
        __typename
        ... on GenerateClientCodePayload {
          clientCode: code
        }
        ...Failure
      }
    }
  `,
  [FAILURE],
);

/** Trades that code for the device's own token. */
export const REDEEM_CLIENT_CODE = graphql(
  `
    mutation RedeemClientCode($code: String!, $deviceId: String!) {
      result: redeemClientCode(input: { code: $code, deviceId: $deviceId }) {
        __typename
        ... on RedeemClientCodePayload {
          accessToken
          expiresAt
        }
        ...Failure
      }
    }
  `,
  [FAILURE],
);

/** Asks Meta what the account reaches. It stores nothing. */
export const LIST_ASSETS = graphql(
  `
    mutation ListAssets($accountId: ID!) {
      result: listAssets(input: { accountId: $accountId }) {
        __typename
        ... on ListAssetsPayload {
          complete
          assets {
            id
            kind
            name
            parentId
            isChosen
            abilities {
              ...Check
            }
          }
        }
        ...Failure
      }
    }
  `,
  [CHECK, FAILURE],
);

/** Stores these assets, and forgets the account's others. */
export const CHOOSE_ASSETS = graphql(
  `
    mutation ChooseAssets($accountId: ID!, $assetIds: [ID!]!) {
      result: chooseAssets(input: { accountId: $accountId, assetIds: $assetIds }) {
        __typename
        ... on ChooseAssetsPayload {
          complete
        }
        ...Failure
      }
    }
  `,
  [FAILURE],
);

/** Stores new tokens for the chosen Pages. It does not select them: only backends need those. */
export const FETCH_PAGE_TOKENS = graphql(
  `
    mutation FetchPageTokens($accountId: ID!) {
      result: fetchPageTokens(input: { accountId: $accountId }) {
        __typename
        ...Failure
      }
    }
  `,
  [FAILURE],
);

/** Checks the account and its Page tokens with Facebook now. */
export const VERIFY_TOKENS = graphql(
  `
    mutation VerifyTokens($accountId: ID!) {
      result: verifyTokens(input: { accountId: $accountId }) {
        __typename
        ... on VerifyTokensPayload {
          account {
            status
          }
          complete
        }
        ...Failure
      }
    }
  `,
  [FAILURE],
);

/** Deletes the account's tokens, and with `deauthorize` removes the app at Facebook first. */
export const DISCONNECT_ACCOUNT = graphql(
  `
    mutation DisconnectAccount($accountId: ID!, $deauthorize: Boolean!) {
      result: disconnectAccount(input: { accountId: $accountId, deauthorize: $deauthorize }) {
        __typename
        ...Failure
      }
    }
  `,
  [FAILURE],
);

/** Runs a mutation past Apollo's cache, which would otherwise keep its tokens and codes. */
export async function mutate<Result, Variables extends OperationVariables>(
  client: ApolloClient,
  mutation: TypedDocumentNode<{ result: Result }, Variables>,
  variables: Variables,
): Promise<Result> {
  const { data } = await client.mutate({ mutation, variables, fetchPolicy: "no-cache" });
  if (!data) throw new Error("Tokenkeep's reply has no data.");
  return data.result;
}
