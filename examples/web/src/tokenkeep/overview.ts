import type { ResultOf } from "gql.tada";
import { graphql } from "./graphql";

const ACCOUNT = graphql(`
  fragment Account on MetaAccount {
    id
    name
    status
    expiresAt
    scopes
    pages(first: 100) {
      nodes {
        status
        page {
          id
          name
          category
        }
      }
      pageInfo {
        hasNextPage
      }
    }
  }
`);

/** Everything on the screen. It selects no secret, so it is safe in Apollo's cache. */
export const OVERVIEW = graphql(
  `
    query Overview {
      metaUser {
        metaAccounts {
          ...Account
        }
      }
    }
  `,
  [ACCOUNT],
);

/** A connected Facebook account, with its Pages. */
export type Account = ResultOf<typeof ACCOUNT>;
