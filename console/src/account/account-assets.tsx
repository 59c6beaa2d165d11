import { useQuery } from "@apollo/client/react";
import type { ReactNode } from "react";
import { ABILITY_CHECK, ASSET_NAME, PAGING, PROBLEM } from "../api/fragments";
import { graphql } from "../api/graphql";
import { Abilities } from "../assets/abilities";
import { Card } from "../elements/card";
import { Loaded } from "../elements/loaded";
import { AssetLink } from "../elements/names";
import { Pager, useCursor } from "../elements/pager";
import { Verdict } from "../elements/problems";
import { ASSET_KIND_WORDS } from "../words/assets";
import { HEALTH_WORDS, isServed } from "../words/states";
import type { Account } from "./account-query";

const ACCOUNT_ASSETS = graphql(
  `
    query AccountAssets($id: String!, $after: String) {
      metaOverview {
        asOf
      }
      metaAccounts(search: $id) {
        nodes {
          id
          assets(first: 10, after: $after) {
            nodes {
              status
              asset {
                ...AssetName
                health
              }
              abilities {
                ...AbilityCheck
              }
              problems {
                ...Problem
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
  [ABILITY_CHECK, ASSET_NAME, PAGING, PROBLEM],
);

export function AccountAssets({ account }: { account: Account }): ReactNode {
  const { id } = account;
  const query = useQuery(ACCOUNT_ASSETS, { variables: { id, after: useCursor("pages") } });
  const assets = query.data?.metaAccounts.nodes.find((each) => each.id === id)?.assets;
  return (
    <Card title="Assets" lead="This is what the account can do, as far as Tokenkeep can know.">
      <Loaded query={query}>
        {() => (
          <>
            {assets?.nodes.length ? (
              <ul className="rows">
                {assets.nodes.map(({ asset, status, abilities, problems }) => (
                  <li key={asset.id} className="stack">
                    <div className="split">
                      <div>
                        <AssetLink asset={asset} />
                        <span className="soft line">
                          {ASSET_KIND_WORDS[asset.kind].label} {asset.id}
                          {asset.health && ` · ${HEALTH_WORDS[asset.health].label}`}
                        </span>
                      </div>
                      <Verdict problems={problems} />
                    </div>
                    {isServed(status) && <Abilities checks={abilities} account={account} />}
                  </li>
                ))}
              </ul>
            ) : (
              <p className="placeholder">
                This account holds no assets. It gains them when they are chosen, through a connect
                link or by your app.
              </p>
            )}
            {assets && <Pager label="More assets" param="pages" paging={assets.pageInfo} />}
          </>
        )}
      </Loaded>
    </Card>
  );
}
