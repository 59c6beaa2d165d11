import type { ApolloClient } from "@apollo/client";
import type { LinkedAccount } from "../api/fragments";
import { graphql } from "../api/graphql";
import { type Mishap, REFUSAL, refused, resultOf } from "../api/outcome";

const RECONNECT = graphql(
  `
    mutation CreateReconnectLink($accountId: ID!, $scopes: [String!]) {
      result: createReconnectLink(input: { accountId: $accountId, scopes: $scopes }) {
        __typename
        ... on CreateReconnectLinkPayload {
          id
          url
          expiresAt
        }
        ...Refusal
      }
    }
  `,
  [REFUSAL],
);

const CONNECT = graphql(
  `
    mutation CreateConnectLink($input: CreateConnectLinkInput!) {
      result: createConnectLink(input: $input) {
        __typename
        ... on CreateConnectLinkPayload {
          id
          url
          expiresAt
        }
        ...Refusal
      }
    }
  `,
  [REFUSAL],
);

const REVOKE = graphql(
  `
    mutation RevokeLink($id: ID!) {
      result: revokeLink(input: { id: $id }) {
        __typename
        ... on RevokeLinkPayload {
          revoked
        }
        ...Refusal
      }
    }
  `,
  [REFUSAL],
);

export interface Link {
  type: "Reconnect link" | "Connect link";
  id: string;
  url: string;
  expiresAt: string;
  /** Whom to send it to, and what it does. */
  purpose: string;
}

export type LinkRequest = (client: ApolloClient) => Promise<Link | Mishap>;

/** A link for the account's own person. A configuration has its own permissions, and takes no others. */
export function reconnectLink(
  { id, configId }: LinkedAccount,
  missingScopes: string[],
): LinkRequest {
  const scopes = configId || missingScopes.length === 0 ? undefined : missingScopes;
  const purpose = `Send it to the account's owner. It accepts only the same account at Meta${scopes ? `, and asks for ${scopes.join(", ")}` : ""}.`;
  return async (client) => {
    const variables = { accountId: id, scopes };
    const result = resultOf(await client.mutate({ mutation: RECONNECT, variables }));
    if (result.__typename === "MetaError") return refused(result);
    return { type: "Reconnect link", purpose, ...result };
  };
}

/** A link with which anyone can give the account's user what this account has, or lacks. */
export function connectLink(
  like: LinkedAccount,
  missingScopes: string[],
  label: string,
): LinkRequest {
  const { userId, appId, configId } = like;
  const scopes = [...new Set([...like.scopes, ...missingScopes])];
  const asked = configId ? { configId } : { scopes: scopes.length > 0 ? scopes : undefined };
  const purpose = `Send it only to the admin whom you mean. Whoever opens it can connect their assets to the user ${userId}.`;
  return async (client) => {
    const variables = { input: { userId, appId, label, ...asked } };
    const result = resultOf(await client.mutate({ mutation: CONNECT, variables }));
    if (result.__typename === "MetaError") return refused(result);
    return { type: "Connect link", purpose, ...result };
  };
}

export type Withdrawal = { type: "withdrawn"; wasOpen: boolean } | Mishap;

export async function withdrawLink(client: ApolloClient, id: string): Promise<Withdrawal> {
  const result = resultOf(await client.mutate({ mutation: REVOKE, variables: { id } }));
  if (result.__typename === "MetaError") return refused(result);
  return { type: "withdrawn", wasOpen: result.revoked };
}
