import { useQuery } from "@apollo/client/react";
import type { ReactNode } from "react";
import { filterOf, useAddress } from "../address";
import { ACCOUNT_NAME, ASSET_NAME, PAGING, PROBLEM } from "../api/fragments";
import { graphql } from "../api/graphql";
import { Badge } from "../elements/badge";
import { Choices, Filters } from "../elements/filters";
import { List } from "../elements/list";
import { AccountOfUser, AssetLink } from "../elements/names";
import { useCursor } from "../elements/pager";
import { Headline } from "../elements/problems";
import { View } from "../elements/view";
import { ASSET_KIND_WORDS, ASSET_KINDS } from "../words/assets";
import { HEALTH_WORDS, HEALTHS, KIND_WORDS } from "../words/states";
import { AbsentAssetHint } from "./absent-asset-hint";

const ASSETS = graphql(
  `
    query Assets(
      $search: String
      $kind: [MetaAssetKind!]
      $health: [MetaPageHealth!]
      $after: String
    ) {
      metaOverview {
        asOf
      }
      list: metaAssets(first: 25, search: $search, kind: $kind, health: $health, after: $after) {
        count
        nodes {
          ...AssetName
          health
          access(first: 5) {
            nodes {
              accountId
              account {
                ...AccountName
                kind
              }
              problems {
                ...Problem
              }
            }
            pageInfo {
              hasNextPage
            }
          }
        }
        pageInfo {
          ...Paging
        }
      }
    }
  `,
  [ACCOUNT_NAME, ASSET_NAME, PAGING, PROBLEM],
);

export function AssetsView(): ReactNode {
  const address = useAddress();
  const query = useQuery(ASSETS, {
    variables: {
      search: address.params.get("search"),
      kind: filterOf(address, "kind", ASSET_KINDS),
      health: filterOf(address, "health", HEALTHS),
      after: useCursor("after"),
    },
  });

  const filters = (
    <Filters search={{ label: "Search assets", hint: "Name, handle or id" }}>
      <Choices legend="Kind" param="kind" choices={ASSET_KINDS} words={ASSET_KIND_WORDS} />
      <Choices legend="A Page's health" param="health" choices={HEALTHS} words={HEALTH_WORDS} />
      <AbsentAssetHint />
    </Filters>
  );
  return (
    <View
      title="Assets"
      lead="An asset is what a token acts on. A Page is at risk while it depends on one admin, and lost when no admin has a working token for it."
    >
      <List
        words={["asset", "assets"]}
        whenNone="One appears here when an account's assets are chosen, or its Page tokens are fetched."
        filters={filters}
        query={query}
        columns={["Asset", "Health", "Accounts that hold it"]}
      >
        {(assets) =>
          assets.map((asset) => (
            <tr key={asset.id}>
              <th scope="row">
                <AssetLink asset={asset} />
                <span className="soft line">{ASSET_KIND_WORDS[asset.kind].label}</span>
              </th>
              <td>{asset.health && <Badge {...HEALTH_WORDS[asset.health]} />}</td>
              <td>
                <ul className="admins">
                  {asset.access?.nodes.map(({ accountId, account, problems }) => (
                    <li key={accountId}>
                      {account ? (
                        <AccountOfUser account={account} detail={KIND_WORDS[account.kind].label} />
                      ) : (
                        "A deleted account"
                      )}
                      <Headline problems={problems} isOfOneAsset />
                    </li>
                  ))}
                </ul>
                {asset.access?.pageInfo.hasNextPage && (
                  <a href={`#/assets/${asset.id}`}>See all that hold it</a>
                )}
              </td>
            </tr>
          ))
        }
      </List>
    </View>
  );
}
