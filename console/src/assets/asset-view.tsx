import { skipToken, useQuery } from "@apollo/client/react";
import type { ReactNode } from "react";
import { ABILITY_CHECK, ASSET_NAME, LINKED_ACCOUNT, PAGING, PROBLEM } from "../api/fragments";
import { graphql, type Health } from "../api/graphql";
import { Badge } from "../elements/badge";
import { Card } from "../elements/card";
import { Loaded } from "../elements/loaded";
import { nameOfAsset } from "../elements/names";
import { Pager, useCursor } from "../elements/pager";
import { wayBackTo } from "../elements/place";
import { View } from "../elements/view";
import { ConnectLinkCard } from "../links/connect-link-card";
import { asAssetId, ASSET_KIND_WORDS } from "../words/assets";
import { HEALTH_WORDS, isServed } from "../words/states";
import { type Holder, Holders } from "./holders";

// A search also finds the assets whose names hold the id.
const ASSET = graphql(
  `
    query Asset($search: String!, $id: ID!, $after: String, $afterLacker: String) {
      metaOverview {
        asOf
      }
      metaAssets(first: 20, search: $search) {
        nodes {
          ...AssetName
          parentId
          health
          access(first: 25, after: $after) {
            nodes {
              status
              account {
                ...LinkedAccount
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
      metaAccounts(first: 25, lacksAssetId: $id, after: $afterLacker) {
        nodes {
          ...LinkedAccount
          problems(assetId: $id) {
            ...Problem
          }
        }
        pageInfo {
          ...Paging
        }
      }
    }
  `,
  [ABILITY_CHECK, ASSET_NAME, LINKED_ACCOUNT, PAGING, PROBLEM],
);

const UNKNOWN = (
  <p className="card placeholder">
    No account holds an asset with this id, or is known to lack one. Its last holder may have been
    disconnected, or it was never shared with your app.
  </p>
);

export function AssetView({ id: given }: { id: string }): ReactNode {
  const id = asAssetId(given);
  const cursors = { after: useCursor("after"), afterLacker: useCursor("lacking") };
  const query = useQuery(ASSET, id ? { variables: { id, search: id, ...cursors } } : skipToken);
  const asset = query.data?.metaAssets?.nodes.find((each) =>
    [id, `act_${id ?? ""}`].includes(each.id),
  );
  const holders = (asset?.access?.nodes ?? []).flatMap(
    ({ account, problems, status, abilities }) =>
      account ? [{ account, problems, abilities: isServed(status) ? abilities : undefined }] : [],
  );
  const lackers = (query.data?.metaAccounts.nodes ?? []).map((account) => ({
    account,
    problems: account.problems,
  }));
  const everyone = [...holders, ...lackers];
  const named = asset ?? lackers.flatMap(({ problems }) => problems?.[0]?.concerns.assets ?? [])[0];
  const offer = offerFor(asset?.health, everyone);
  const health = asset?.health && HEALTH_WORDS[asset.health];

  return (
    <View
      title={named ? nameOfAsset(named) : `Asset ${id ?? ""}`}
      parent={{ href: wayBackTo("assets"), label: "Back to the list" }}
      lead={
        asset && (
          <>
            {ASSET_KIND_WORDS[asset.kind].label} {asset.id}
            {asset.parentId && (
              <>
                , which belongs to <a href={`#/assets/${asset.parentId}`}>{asset.parentId}</a>
              </>
            )}
          </>
        )
      }
    >
      {id ? (
        <Loaded query={query}>
          {({ metaAccounts }) =>
            !asset && lackers.length === 0 ? (
              UNKNOWN
            ) : (
              <div className={offer ? "columns" : undefined}>
                <div className="column">
                  {asset?.access && (
                    <Card
                      title="Accounts that hold it"
                      lead={health?.meaning}
                      aside={health && <Badge {...health} />}
                    >
                      <Holders holders={holders} />
                      <Pager label="More holders" param="after" paging={asset.access.pageInfo} />
                    </Card>
                  )}
                  {lackers.length > 0 && (
                    <Card title="Accounts that lack it">
                      <Holders holders={lackers} />
                      <Pager
                        label="More that lack it"
                        param="lacking"
                        paging={metaAccounts.pageInfo}
                      />
                    </Card>
                  )}
                </div>
                {offer && <ConnectLinkCard {...offer} models={everyone} />}
              </div>
            )
          }
        </Loaded>
      ) : (
        UNKNOWN
      )}
    </View>
  );
}

/** What a connect link could do for the asset, if anything. */
function offerFor(
  health: Health | null | undefined,
  holders: Holder[],
): { title: string; lead: string } | undefined {
  const problems = holders.flatMap((holder) => holder.problems ?? []);
  const needsOwner = problems.some(
    ({ cause, mender }) => mender === "ASSET_OWNER" || cause === "NOT_REACHED",
  );
  if (health === "AT_RISK") {
    return {
      title: "Add a second admin",
      lead: "With a connect link, another admin logs in and chooses this Page. It then survives the loss of either.",
    };
  }
  if (health === "LOST" || needsOwner) {
    return {
      title: "Have a colleague take it over",
      lead: "With a connect link, someone else who has a role on it logs in and chooses it.",
    };
  }
  if (!problems.some(({ cause }) => cause === "NOT_CHOSEN")) return undefined;
  return {
    title: "Have it chosen",
    lead: "With a connect link, the person logs in and chooses their assets anew.",
  };
}
