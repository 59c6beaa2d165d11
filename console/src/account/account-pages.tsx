import { useQuery } from "@apollo/client/react";
import type { ReactNode } from "react";
import { PAGING } from "../api/fragments";
import { graphql } from "../api/graphql";
import { Card } from "../elements/card";
import { Loaded } from "../elements/loaded";
import { PageLink } from "../elements/names";
import { Pager, useCursor } from "../elements/pager";
import { TokenStatus } from "../elements/token-status";
import { HEALTH_WORDS } from "../words/states";

const ACCOUNT_PAGES = graphql(
  `
    query AccountPages($id: String!, $after: String) {
      metaOverview {
        asOf
      }
      metaAccounts(search: $id) {
        nodes {
          id
          pages(first: 10, after: $after) {
            nodes {
              status
              statusReason
              page {
                id
                name
                health
              }
            }
            pageInfo {
              ...Paging
            }
          }
        }
      }
    }
  `,
  [PAGING],
);

export function AccountPages({ id }: { id: string }): ReactNode {
  const query = useQuery(ACCOUNT_PAGES, { variables: { id, after: useCursor("pages") } });
  const pages = query.data?.metaAccounts.nodes.find((each) => each.id === id)?.pages;
  return (
    <Card title="Pages" lead="The account has a token of its own for each of these.">
      <Loaded query={query}>
        {() => (
          <>
            {pages?.nodes.length ? (
              <ul className="rows">
                {pages.nodes.map((grant) => (
                  <li key={grant.page.id} className="split">
                    <div>
                      <PageLink page={grant.page} />
                      {grant.page.health && (
                        <span className="soft line">
                          The Page is {HEALTH_WORDS[grant.page.health].label.toLowerCase()}.
                        </span>
                      )}
                    </div>
                    <TokenStatus token={grant} />
                  </li>
                ))}
              </ul>
            ) : (
              <p className="placeholder">This account holds no Page tokens.</p>
            )}
            {pages && <Pager label="More Pages" param="pages" paging={pages.pageInfo} />}
          </>
        )}
      </Loaded>
    </Card>
  );
}
