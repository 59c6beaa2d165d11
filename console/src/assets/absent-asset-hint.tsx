import { skipToken, useQuery } from "@apollo/client/react";
import type { ReactNode } from "react";
import { useAddress } from "../address";
import { graphql } from "../api/graphql";
import { Notice } from "../elements/notice";
import { asAssetId } from "../words/assets";

const LACKERS = graphql(`
  query Lackers($id: ID!) {
    metaAccounts(first: 1, lacksAssetId: $id) {
      nodes {
        id
      }
    }
  }
`);

/** Leads on from a search for an asset that is in no list, or not in some account's. */
export function AbsentAssetHint(): ReactNode {
  const id = asAssetId(useAddress().params.get("search"));
  const { data } = useQuery(LACKERS, id ? { variables: { id } } : skipToken);
  if (!id || !data?.metaAccounts.nodes.length) return null;
  return (
    <Notice tone="warn" title="An account has lost the asset with this id, or has not chosen it.">
      <a href={`#/assets/${id}`}>See which account, and who can mend that</a>
    </Notice>
  );
}
