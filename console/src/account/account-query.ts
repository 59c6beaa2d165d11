import type { ResultOf } from "gql.tada";
import { ACCOUNT_SUMMARY, LINKED_ACCOUNT, PROBLEM } from "../api/fragments";
import { graphql } from "../api/graphql";

const ACCOUNT_DETAILS = graphql(
  `
    fragment AccountDetails on MetaAccount {
      ...AccountSummary
      ...LinkedAccount
      problems {
        ...Problem
      }
      statusChangedAt
      lastCheckedAt
      lastRenewedAt
      dataAccessExpiresAt
    }
  `,
  [ACCOUNT_SUMMARY, LINKED_ACCOUNT, PROBLEM],
);
export type Account = ResultOf<typeof ACCOUNT_DETAILS>;

/** A search also finds the accounts of a user with this id, so the caller picks its own. */
export const ACCOUNT = graphql(
  `
    query Account($id: String!) {
      metaOverview {
        asOf
      }
      metaAccounts(search: $id) {
        nodes {
          ...AccountDetails
        }
      }
    }
  `,
  [ACCOUNT_DETAILS],
);
