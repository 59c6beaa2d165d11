import { useQuery } from "@apollo/client/react";
import type { ReactNode } from "react";
import { type Address, chosen, filterOf, listHref, useAddress } from "../address";
import { ACCOUNT_SUMMARY, PAGING, PROBLEM } from "../api/fragments";
import { graphql } from "../api/graphql";
import { AbsentAssetHint } from "../assets/absent-asset-hint";
import { Choices, Filters, Narrowing } from "../elements/filters";
import { List } from "../elements/list";
import { AccountOfUser } from "../elements/names";
import { useCursor } from "../elements/pager";
import { Headline } from "../elements/problems";
import { View } from "../elements/view";
import { DAY, formatUtcDay } from "../words/format";
import {
  CONCERN_WORDS,
  CONCERNS,
  KIND_WORDS,
  KINDS,
  STATUS_WORDS,
  STATUSES,
} from "../words/states";
import { Lifetime } from "./lifetime";

const ACCOUNTS = graphql(
  `
    query Accounts(
      $search: String
      $status: [MetaTokenStatus!]
      $kind: [MetaAccountKind!]
      $concern: MetaConcern
      $expiresAfter: DateTime
      $expiresBefore: DateTime
      $after: String
    ) {
      metaOverview {
        asOf
      }
      list: metaAccounts(
        first: 25
        search: $search
        status: $status
        kind: $kind
        concern: $concern
        expiresAfter: $expiresAfter
        expiresBefore: $expiresBefore
        after: $after
      ) {
        count
        nodes {
          ...AccountSummary
          problems {
            ...Problem
          }
        }
        pageInfo {
          ...Paging
        }
      }
    }
  `,
  [ACCOUNT_SUMMARY, PAGING, PROBLEM],
);

export function AccountsView(): ReactNode {
  const address = useAddress();
  const [concern] = chosen(address, "concern", CONCERNS);
  const day = expiryDayOf(address);
  const search = address.params.get("search");
  const query = useQuery(ACCOUNTS, {
    variables: {
      search,
      status: filterOf(address, "status", STATUSES),
      kind: filterOf(address, "kind", KINDS),
      concern,
      ...day,
      after: useCursor("after"),
    },
  });

  const filters = (
    <Filters search={{ label: "Search accounts", hint: "Name, handle or any id" }}>
      <Choices legend="Token" param="status" choices={STATUSES} words={STATUS_WORDS} />
      <Choices legend="Kind" param="kind" choices={KINDS} words={KIND_WORDS} />
      {concern && (
        <Narrowing param="concern" undo="Show the others too">
          Only {CONCERN_WORDS[concern].listed} are shown.
        </Narrowing>
      )}
      {day && (
        <Narrowing param="expires" undo="Show any day">
          Only tokens that expire on {formatUtcDay(day.expiresAfter)} (UTC) are shown.
        </Narrowing>
      )}
      {search && (
        <p className="soft">
          The name of a Page is not found here.{" "}
          <a href={listHref("assets", { search })}>Search the assets instead</a>
        </p>
      )}
      <AbsentAssetHint />
    </Filters>
  );
  return (
    <View
      title="Accounts"
      lead="An account holds the token that one of your users has connected from Meta."
    >
      <List
        words={["account", "accounts"]}
        whenNone="One appears here when a user logs in with Meta, or when you import their token."
        filters={filters}
        query={query}
        columns={["Account", "Kind", "Status", "Token"]}
      >
        {(accounts) =>
          accounts.map((account) => (
            <tr key={account.id}>
              <th scope="row">
                <AccountOfUser account={account} />
              </th>
              <td>{KIND_WORDS[account.kind].label}</td>
              <td>
                <Headline problems={account.problems} />
              </td>
              <td>
                <Lifetime account={account} />
              </td>
            </tr>
          ))
        }
      </List>
    </View>
  );
}

/** The day in UTC to which a bar of the overview's chart leads. */
function expiryDayOf({
  params,
}: Address): { expiresAfter: string; expiresBefore: string } | undefined {
  const day = params.get("expires") ?? "";
  const start = /^\d{4}-\d\d-\d\d$/.test(day) ? Date.parse(day) : NaN;
  if (Number.isNaN(start)) return undefined;
  return {
    expiresAfter: new Date(start).toISOString(),
    expiresBefore: new Date(start + DAY).toISOString(),
  };
}
