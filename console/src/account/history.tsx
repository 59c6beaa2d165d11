import { skipToken, useQuery } from "@apollo/client/react";
import { type ReactNode, use } from "react";
import { hrefWith, navigate, useAddress } from "../address";
import { PAGING } from "../api/fragments";
import { graphql } from "../api/graphql";
import { Card } from "../elements/card";
import { Loaded } from "../elements/loaded";
import { Pager, useCursor } from "../elements/pager";
import { MissingScope, ScopesContext } from "../session/scopes";
import { ACTIONS } from "../words/audit";
import type { Account } from "./account-query";
import { AuditRecord, RECORD } from "./audit-record";

const HISTORY = graphql(
  `
    query History($accountId: ID!, $userId: ID!, $action: String, $after: String) {
      metaOverview {
        asOf
      }
      metaAuditEvents(
        first: 10
        accountId: $accountId
        userId: $userId
        action: $action
        after: $after
      ) {
        nodes {
          ...AuditRecord
        }
        pageInfo {
          ...Paging
        }
      }
    }
  `,
  [RECORD, PAGING],
);

const ADVICE = {
  LIMIT_EXCEEDED:
    "There was too much of the audit log to search. Choose one kind of record above, or ask the API for a shorter span of time.",
};

/** An account's records in the audit log. Reads can bury the rest, so one action can be chosen. */
export function History({ account }: { account: Account }): ReactNode {
  const address = useAddress();
  const mayRead = use(ScopesContext).includes("audit:read");
  const action = [...ACTIONS.keys()].find((each) => each === address.params.get("action"));
  const variables = {
    accountId: account.id,
    userId: account.userId,
    action,
    after: useCursor("history"),
  };
  const query = useQuery(HISTORY, mayRead ? { variables } : skipToken);

  if (!mayRead) {
    return (
      <Card title="History">
        <MissingScope scope="audit:read" purpose="read the audit log" />
      </Card>
    );
  }
  const choice = (
    <select
      aria-label="Kind of record"
      value={action ?? ""}
      onChange={({ target }) => {
        navigate(hrefWith(address, { action: target.value, history: undefined }));
      }}
    >
      <option value="">All records</option>
      {[...ACTIONS].map(([name, label]) => (
        <option key={name} value={name}>
          {label}
        </option>
      ))}
    </select>
  );
  return (
    <Card title="History" lead="The newest record comes first." aside={choice}>
      <Loaded query={query} advice={ADVICE}>
        {({ metaAuditEvents: { nodes, pageInfo } }) => (
          <>
            {nodes.length > 0 ? (
              <ol className="rows">
                {nodes.map((record) => (
                  <AuditRecord key={record.id} record={record} />
                ))}
              </ol>
            ) : (
              <p className="placeholder">The audit log has no such record of this account.</p>
            )}
            <Pager label="More history" param="history" paging={pageInfo} />
          </>
        )}
      </Loaded>
    </Card>
  );
}
