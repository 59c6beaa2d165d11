import { graphql } from "../api/graphql";
import { REFUSAL } from "../api/outcome";

export const CHECK = graphql(
  `
    mutation Check($userId: ID!, $accountId: ID!) {
      result: verifyTokens(input: { userId: $userId, accountId: $accountId }) {
        __typename
        ... on VerifyTokensPayload {
          complete
          account {
            status
            statusReason
          }
        }
        ...Refusal
      }
    }
  `,
  [REFUSAL],
);

export const RENEW = graphql(
  `
    mutation Renew($userId: ID!, $accountId: ID!) {
      result: renewToken(input: { userId: $userId, accountId: $accountId, revokePrevious: false }) {
        __typename
        ... on RenewTokenPayload {
          expiryExtended
        }
        ...Refusal
      }
    }
  `,
  [REFUSAL],
);

export const DISCONNECT = graphql(
  `
    mutation Disconnect($userId: ID!, $accountId: ID!) {
      result: disconnectAccount(
        input: { userId: $userId, accountId: $accountId, deauthorize: false }
      ) {
        __typename
        ...Refusal
      }
    }
  `,
  [REFUSAL],
);
