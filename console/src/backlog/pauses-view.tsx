import { useQuery } from "@apollo/client/react";
import type { ResultOf } from "gql.tada";
import type { ReactNode } from "react";
import { filterOf, listHref, useAddress } from "../address";
import { ACCOUNT_NAME, ASSET_NAME, PAGING } from "../api/fragments";
import { graphql } from "../api/graphql";
import { Choices, Filters } from "../elements/filters";
import { List } from "../elements/list";
import { AccountOfUser, AssetLink } from "../elements/names";
import { useCursor } from "../elements/pager";
import { Time } from "../elements/time";
import { View } from "../elements/view";
import { PAUSE_SCOPES, PAUSE_WORDS } from "../words/pauses";

const PAUSE = graphql(
  `
    fragment Pause on MetaRunningPause {
      appId
      scope
      endsAt
      useCase
      endpoint
      userId
      assetId
      asset {
        ...AssetName
      }
      account {
        ...AccountName
      }
    }
  `,
  [ACCOUNT_NAME, ASSET_NAME],
);

const PAUSES = graphql(
  `
    query Pauses($scope: [MetaPauseScope!], $after: String) {
      metaOverview {
        asOf
      }
      list: metaPauses(first: 25, scope: $scope, after: $after) {
        count
        nodes {
          ...Pause
        }
        pageInfo {
          ...Paging
        }
      }
    }
  `,
  [PAUSE, PAGING],
);

export function PausesView(): ReactNode {
  const scope = filterOf(useAddress(), "scope", PAUSE_SCOPES);
  const query = useQuery(PAUSES, { variables: { scope, after: useCursor("after") } });
  return (
    <View
      title="Pauses"
      parent={{ href: "#/", label: "Overview" }}
      lead="Tokenkeep holds calls back while Meta limits them. Each pause ends by itself."
    >
      <List
        words={["pause", "pauses"]}
        whenNone="No call is being held back."
        filters={
          <Filters>
            <Choices legend="Of" param="scope" choices={PAUSE_SCOPES} words={PAUSE_WORDS} />
          </Filters>
        }
        query={query}
        columns={["Paused", "End", "What waits"]}
      >
        {(pauses) =>
          pauses.map((pause, index) => (
            <tr key={index}>
              <th scope="row">
                <Paused {...pause} />
              </th>
              <td>
                Ends <Time at={pause.endsAt} />
              </td>
              <td>
                {PAUSE_WORDS[pause.scope].meaning}
                <span className="soft line">
                  {pause.useCase && `Use case “${pause.useCase}” · `}App {pause.appId}
                </span>
              </td>
            </tr>
          ))
        }
      </List>
    </View>
  );
}

function Paused({
  scope,
  asset,
  assetId,
  account,
  userId,
  endpoint,
}: ResultOf<typeof PAUSE>): ReactNode {
  if (asset) return <AssetLink asset={asset} />;
  if (account) return <AccountOfUser account={account} />;
  if (userId) {
    return (
      <a className="name" href={listHref("accounts", { search: userId })}>
        User <bdi>{userId}</bdi>
      </a>
    );
  }
  return <span className="name">{assetId ?? endpoint ?? PAUSE_WORDS[scope].label}</span>;
}
