import type { ResultOf } from "gql.tada";
import { ACCOUNT_SUMMARY } from "../api/fragments";
import { graphql, type Kind, type Status } from "../api/graphql";

export const OVERVIEW = graphql(
  `
    query Overview {
      metaOverview {
        asOf
        accountCounts {
          kind
          status
          count
        }
        concernCounts {
          concern
          count
        }
        pageCounts {
          lost
          atRisk
          covered
        }
        expiries {
          day
          needingLogin
          selfRenewing
        }
        failingRenewals {
          count
          accounts {
            ...AccountSummary
          }
        }
        undeliveredEvents {
          areSent
          waiting
          retrying
          givenUp
        }
        apps {
          id
          platform
          usagePercent
          usageReportedAt
          pauses {
            scope
            count
            endsAt
          }
        }
      }
    }
  `,
  [ACCOUNT_SUMMARY],
);

export type Overview = NonNullable<ResultOf<typeof OVERVIEW>["metaOverview"]>;

/** How many accounts have this status and this kind. One that is left out may be any. */
export function countAccounts(
  { accountCounts }: Overview,
  { status, kind }: { status?: Status; kind?: Kind },
): number {
  return accountCounts
    .filter((each) => each.status === (status ?? each.status) && each.kind === (kind ?? each.kind))
    .reduce((sum, { count }) => sum + count, 0);
}
