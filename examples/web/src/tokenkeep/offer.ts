import type { ApolloClient } from "@apollo/client";
import type { Asset, Check } from "./assets";
import { graphql } from "./graphql";
import { LIST_ASSETS, type MetaError, mutate } from "./mutations";

const STORED_ASSETS = graphql(`
  query StoredAssets($after: String) {
    metaUser {
      metaAccounts {
        id
        assets(first: 500, after: $after) {
          nodes {
            asset {
              id
              kind
              name
              parentId
            }
          }
          pageInfo {
            hasNextPage
            endCursor
          }
        }
      }
    }
  }
`);

/** An asset in the picker. It has no `abilities` if it is stored, but Meta did not list it. */
export interface Candidate extends Asset {
  isChosen: boolean;
  abilities?: Check[];
}

/** What a person can choose from. */
export interface Offer {
  __typename: "Offer";
  candidates: Candidate[];
  complete: boolean;
  /** Why Meta listed nothing. Stored assets can still be removed. */
  failure?: MetaError;
}

/** What Meta lists, and every stored asset besides: `chooseAssets` forgets those that it is not given. */
export async function readOffer(client: ApolloClient, accountId: string): Promise<Offer> {
  const result = await mutate(client, LIST_ASSETS, { accountId });
  const { assets, ...outcome } =
    result.__typename === "MetaError" ? { assets: [], complete: false, failure: result } : result;
  const listedIds = new Set(assets.map(({ id }) => id));
  const unlisted = (await readStored(client, accountId))
    .filter(({ id }) => !listedIds.has(id))
    .map((asset) => ({ ...asset, isChosen: true }));
  return { ...outcome, __typename: "Offer", candidates: [...assets, ...unlisted] };
}

async function readStored(
  client: ApolloClient,
  accountId: string,
  after: string | null = null,
): Promise<Asset[]> {
  const { data } = await client.query({
    query: STORED_ASSETS,
    variables: { after },
    fetchPolicy: "no-cache",
  });
  const part = data?.metaUser?.metaAccounts?.find(({ id }) => id === accountId)?.assets;
  const rest = part?.pageInfo.hasNextPage
    ? await readStored(client, accountId, part.pageInfo.endCursor)
    : [];
  return [...(part?.nodes.map(({ asset }) => asset) ?? []), ...rest];
}
