import type { ApolloClient } from "@apollo/client";
import type { ResultOf } from "gql.tada";
import { ACCESS } from "./assets";
import { graphql } from "./graphql";

const ACCESSES = graphql(
  `
    fragment Accesses on MetaAssetAccessConnection {
      nodes {
        ...Access
      }
      pageInfo {
        hasNextPage
      }
    }
  `,
  [ACCESS],
);

// Pages are read apart, so that a long list of them does not crowd out the other kinds.
const ACCOUNT = graphql(
  `
    fragment Account on MetaAccount {
      id
      kind
      name
      username
      status
      statusReason
      expiresAt
      renewsItself
      scopes
      pageAssets: assets(first: 100, kind: [PAGE]) {
        ...Accesses
      }
      otherAssets: assets(
        first: 100
        kind: [INSTAGRAM_ACCOUNT, AD_ACCOUNT, WHATSAPP_ACCOUNT, WHATSAPP_NUMBER]
      ) {
        ...Accesses
      }
    }
  `,
  [ACCESSES],
);

/** Everything on the screen. It selects no secret, so it is safe in Apollo's cache. */
export const OVERVIEW = graphql(
  `
    query Overview {
      metaUser {
        metaAccounts {
          ...Account
        }
        metaClients {
          deviceId
          lastRedeemedAt
        }
      }
    }
  `,
  [ACCOUNT],
);

/** A connected account, with its stored assets. */
export type Account = ResultOf<typeof ACCOUNT>;

/** The accounts as they were last read. */
export function cachedAccounts(client: ApolloClient): Account[] {
  return client.readQuery({ query: OVERVIEW })?.metaUser?.metaAccounts ?? [];
}

export function nameOfAccount({ name, username }: Account): string {
  return name ?? username ?? "Unnamed account";
}
